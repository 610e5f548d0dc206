import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseTemplate } from './sql';
import { lexical, plainNumber, sqlValue, zoneNamed } from './values';

const runs = { seed: 1, numRuns: 300 };

test('writes a number without an exponent and keeps its digits', () => {
  expect(['+.50', '-1.5E3', '15e-4', '007.', '0.10'].map(plainNumber)).toEqual([
    '0.50',
    '-1500',
    '0.0015',
    '7',
    '0.10',
  ]);
  fc.assert(
    fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
      const text = plainNumber(String(value));
      return /^-?\d+(\.\d+)?$/.test(text) && Number(text) === value;
    }),
    runs,
  );
});

test("a time is the same instant in the site's zone", () => {
  const instants = fc.date({ min: new Date('1990-01-01'), max: new Date('2090-01-01'), noInvalidDate: true });
  const zones = fc.constantFrom(...['Europe/Berlin', 'America/St_Johns', '+05:45', 'UTC'].map(zoneNamed));
  fc.assert(
    fc.property(instants, zones, (instant, zone) => {
      const { value } = sqlValue('dateTime', instant.toISOString(), 'at', zone);
      return Date.parse(lexical('dateTime', value!, zone)) === instant.getTime();
    }),
    runs,
  );
  expect(() => sqlValue('date', '2023-02-30', 'born', zoneNamed())).toThrow('born is not a valid date');
});

test('finds parameters only where SQL has them', () => {
  const sql =
    "SELECT 'it''s :a?', \"b:c\", q'[':d]', e::text, f#g /* :h */ FROM t -- ?\nWHERE i = :i AND j = ? AND k = #k";
  expect(parseTemplate(sql, ':#').filter((part) => typeof part !== 'string')).toEqual([
    { name: 'i' },
    {},
    { name: 'k' },
  ]);
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'\'"-/*:#$q[] a\n') }), (text) => {
      const parts = parseTemplate(text, ':').map((part) => (typeof part === 'string' ? part : `:${part.name}`));
      return parts.join('') === text;
    }),
    runs,
  );
});
