import { parseDocument } from '@busway/xml';
import fc from 'fast-check';
import fontoxpath from 'fontoxpath';
import { parseXmlDocument } from 'slimdom';
import { expect, it } from 'vitest';
import { compile, type Sequence } from '.';
import { osb, outcome, run, show } from './testing/run';
import { Decimal } from './values/decimal';

const seeded = (numRuns: number) => ({ seed: 20040723, numRuns });

function decimal(units: bigint, scale: number): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  const text = `${digits.slice(0, digits.length - scale)}.${digits.slice(digits.length - scale)}`.replace(/\.?0*$/, '');
  return `${units < 0n ? '-' : ''}${text || '0'}`;
}

it('calculates as exactly as BigInt, on both sides of the safe range', () => {
  const nearLimit = fc.bigInt(-9n, 9n).map((offset) => 2n ** 53n + offset);
  const units = fc.oneof(
    fc.bigInt(-9999n, 9999n),
    nearLimit,
    nearLimit.map((n) => -n),
    fc.bigInt(-(10n ** 9n), 10n ** 9n),
    fc.bigInt(-(10n ** 30n), 10n ** 30n),
  );
  fc.assert(
    fc.property(units, fc.nat(4), units, fc.nat(4), (a, scaleA, b, scaleB) => {
      fc.pre(b !== 0n);
      const [x, y] = [a * 10n ** BigInt(4 - scaleA), b * 10n ** BigInt(4 - scaleB)];
      const result = run(`let $a := ${decimal(a, scaleA)} let $b := ${decimal(b, scaleB)}
        return ($a + $b, $a - $b, $a * $b, $a idiv $b, $a mod $b, $a < $b, ($a * $b) div $b, sum(($a, $b)))`);
      const sum = decimal(x + y, 4);
      expect(result).toBe(
        [sum, decimal(x - y, 4), decimal(x * y, 8), x / y, decimal(x % y, 4), x < y, decimal(x, 4), sum].join(' '),
      );
    }),
    seeded(600),
  );
});

it('adds to dates as Date does, and parses what it formats', () => {
  const iso = (ms: number) => new Date(ms).toISOString().replace(/\.?0*Z$/, 'Z');
  fc.assert(
    fc.property(fc.integer({ min: -2e12, max: 8e12 }), fc.integer({ min: -1e9, max: 1e9 }), (ms, seconds) => {
      const result =
        osb(`let $t := xs:dateTime("${iso(ms)}") + xs:dayTimeDuration("PT1S") * ${seconds} let $p := "yyyyMMddHHmmssSSSZ"
        return ($t, fn-bea:dateTime-from-string-with-format($p, fn-bea:dateTime-to-string-with-format($p, $t)))`);
      expect(result.split(' ')).toEqual([0, 1].map(() => iso(ms + seconds * 1000)));
    }),
    seeded(300),
  );
});

const { tree } = fc.letrec<{ tree: string }>((tie) => ({
  tree: fc
    .tuple(
      fc.constantFrom('a', 'b'),
      fc.constantFrom('', ' k="1"', ' k="2"'),
      fc.array(fc.oneof({ maxDepth: 3 }, fc.constantFrom('1', '2'), tie('tree'), tie('tree')), { maxLength: 3 }),
    )
    .map(([name, key, content]) => `<${name} id="#"${key}>${content.join('')}</${name}>`),
}));

const axis = fc.constantFrom(
  '',
  '',
  '',
  '/',
  'descendant::',
  'descendant-or-self::',
  'self::',
  'parent::',
  'ancestor::',
  'ancestor-or-self::',
  'following-sibling::',
  'preceding-sibling::',
  'following::',
  'preceding::',
);
const predicate = fc.constantFrom(
  '',
  '',
  '',
  '[1]',
  '[2]',
  '[last()]',
  '[a]',
  '[@k]',
  '[not(b)]',
  '[@k = "1"]',
  '[b = "1"]',
  '[position() > 1]',
  '[a/b][1]',
  '[count(*)]',
);
const steps = fc.array(
  fc.tuple(axis, fc.constantFrom('a', 'b', '*'), predicate).map((parts) => parts.join('')),
  { minLength: 1, maxLength: 3 },
);
const use = fc.constantFrom(
  'data(PATH/@id)',
  'data(PATH/a)',
  'exists(PATH/b)',
  'for $n in PATH return (boolean($n/a), data($n/b))',
  'data((PATH | //b)/@id)',
  'data((PATH)[2]/@id)',
  'data(reverse(PATH)/a)',
);

const rebuild = compile(`declare function local:copy($n) {
  if ($n/self::*) then element {name($n)} {$n/@*, for $child in $n/node() return local:copy($child)} else $n
}; document { local:copy(r) }`);

it('selects what fontoxpath selects, from bytes and from built nodes', () => {
  fc.assert(
    fc.property(fc.array(tree, { minLength: 2, maxLength: 3 }), steps, use, (trees, path, template) => {
      let count = 0;
      const xml = `<r id="r">${trees.join('')}</r>`.replaceAll('#', () => String(count++));
      const source = template.replace('PATH', `/r/${path.join('/')}`);
      // fontoxpath does not always put a path's nodes in document order unless a union makes it.
      const ordered = template.replace(/PATH\/[\w@]+/, '($& | ())').replace(
        'PATH',
        path.reduce((left, step) => `(${left}/${step} | ())`, '/r'),
      );
      const expected = fontoxpath.evaluateXPathToStrings(ordered, parseXmlDocument(xml)).join(' ');
      const parsed = parseDocument(xml);
      const [rebuilt] = rebuild.evaluate({ context: parseDocument(xml) }) as Sequence;
      for (const context of [parsed, rebuilt])
        expect(show(compile(source).evaluate({ context }) as Sequence)).toBe(expected);
    }),
    seeded(250),
  );
});

it('answers any mangled query with a result or an error of its own', () => {
  const tokens =
    `declare function local:f ( $a as xs:int ? ) { $a * 2 } ; for $i at $p in ( 1 to 3 ) let $e := <a b = "{ $i }" > { local:f ( $p ) } t </a>
    where $e / @b [ . != 2 ] order by - $i return if ( $e instance of element ( a ) ) then element e { $e // text ( ) } else replace ( "a" , "(a)" , "$1" )`.split(
      /\s+/,
    );
  const index = fc.nat(tokens.length - 1);
  expect(osb(tokens.join(' '))).toBe('<e>6 t </e> <e>2 t </e>');
  fc.assert(
    fc.property(fc.array(fc.tuple(index, fc.option(index)), { minLength: 1, maxLength: 3 }), (edits) => {
      const mangled = edits.reduce((list, [at, from]) => list.with(at, from === null ? '' : tokens[from]), tokens);
      expect(outcome(() => osb(mangled.join(' ')))).toBeTypeOf('string');
    }),
    seeded(1000),
  );
});

it('prints a decimal with few places as it does the same value with many', () => {
  const property = fc.property(fc.oneof(fc.nat(), fc.nat(20_000), fc.maxSafeInteger()), fc.nat(3), (units, scale) => {
    expect(String(new Decimal(units, scale))).toBe(String(new Decimal(BigInt(units) * 10_000n, scale + 4)));
  });
  fc.assert(property, seeded(1000));
});
