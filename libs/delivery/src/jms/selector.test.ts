import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compileSelector, SelectorError } from './selector';

const headers = Object.entries({ n: '12', price: '1.5', big: '9007199254740993', name: "O'Neil_1", on: 'true' });

it.each([
  ['n = 12 and price < 2', true],
  ["n = '12.0'", false],
  ['n = 12.0 AND n <> 0x0D AND n <= 12L', true],
  ['big = 9007199254740992', false],
  ['2 + n * -2 / 5 = -2', true],
  ['n NOT BETWEEN 1 AND 11 AND on', true],
  ["name IN ('x', 'O''Neil_1')", true],
  ["name LIKE 'O%l!__' ESCAPE '!'", true],
  ["name LIKE 'o%'", false],
  ['name > 1', false],
  ['absent = 1', false],
  ['NOT (absent = 1)', false],
  ["absent NOT IN ('a')", false],
  ['absent = 1 OR on = TRUE', true],
  ['NOT (absent = 1 AND FALSE)', true],
  ['absent IS NULL AND N IS NULL AND n IS NOT NULL', true],
  ['n / 0 = 1', false],
  ["JMSDeliveryMode = 'PERSISTENT'", true],
])('%s is %s', (selector, expected) => expect(compileSelector(selector)(headers)).toBe(expected));

it.each(['n =', "name = 'open", 'n == 1', '(n = 1', 'n IN (1)', 'n NOT 1', 'AND', '('.repeat(200), 'n '.repeat(3000)])(
  'refuses %.20s',
  (selector) => expect(() => compileSelector(selector)).toThrow(SelectorError),
);

it('matches LIKE as a regular expression would', () => {
  const of = (...characters: string[]) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 8 });
  const property = fc.property(of('a', 'b', '%', '_'), of('a', 'b'), (pattern, text) => {
    const expected = new RegExp(`^${pattern.replaceAll('%', '.*').replaceAll('_', '.')}$`).test(text);
    return compileSelector(`x LIKE '${pattern}'`)([['x', text]]) === expected;
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

it('either compiles any run of tokens or says why not', () => {
  const tokens = "n name 1 .5 'a' ( ) , = < - * / AND OR NOT IN IS NULL LIKE ESCAPE BETWEEN TRUE".split(' ');
  const property = fc.property(fc.array(fc.constantFrom(...tokens), { maxLength: 7 }), (chosen) => {
    try {
      return typeof compileSelector(chosen.join(' '))(headers) === 'boolean';
    } catch (error) {
      return error instanceof SelectorError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
