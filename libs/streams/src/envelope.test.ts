import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { pack, seal, unseal } from './envelope';

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: 'small' },
    fc.string({ unit: 'binary' }),
    fc.integer(),
    fc.constantFrom(null, true),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.integer({ min: 4000, max: 4200 }).map((size) => Buffer.alloc(size, size)),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(fc.string(), tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
}));

describe('an envelope', () => {
  it('gives back any batch of JSON data with bytes in it, and leaves the original alone', () => {
    fc.assert(
      fc.property(fc.array(value, { maxLength: 5 }), (batch) => {
        const before = JSON.stringify(batch);
        expect(unseal(Buffer.concat(seal(batch.map(pack))))).toEqual(batch);
        expect(JSON.stringify(batch)).toBe(before);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it('refuses a newer format, and one that is cut short', () => {
    const envelope = Buffer.concat(seal([pack({ body: Buffer.from('abc') })]));
    expect(() => unseal(envelope.subarray(0, -1))).toThrow(/cut short/);
    expect(() => unseal(Buffer.concat([Buffer.of(2), envelope.subarray(1)]))).toThrow(/format 2.*upgrade/);
  });
});
