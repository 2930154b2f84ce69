import fc from 'fast-check';
import { expect, it } from 'vitest';
import { TraceHash } from '../../dist/src/testing/trace-hash.js';

function hashOf(...values) {
  const hash = new TraceHash();
  for (const value of values) hash.add(value);
  return hash.digest('');
}

it('tells apart values that read alike', () => {
  const long = Array.from({ length: 10_000 }, (_, index) => index);
  const values = [
    ...[0, -0, '0', 0n, NaN, 'NaN', null, 'null', undefined, false, '', [], {}, [[]], [{}]],
    ...[['a', 'b'], ['ab', ''], [['a'], 'b'], [['a', 'b']], { a: 'b' }, { a: {}, b: 1 }],
    ...[{ a: { b: 1 } }, new Date(0), new Date(1), new Set([1]), new Map([[1, 1]])],
    ...[Uint8Array.of(1), Uint8Array.of(2), Int8Array.of(1), long, long.with(5, 0)],
  ];
  expect(new Set(values.map((value) => hashOf(value))).size).toBe(values.length);
});

it('gives equal values one hash, however often it is read on the way', () => {
  fc.assert(
    fc.property(fc.jsonValue(), fc.jsonValue(), (first, second) => {
      const hash = new TraceHash();
      hash.add(structuredClone(first));
      hash.digest('');
      hash.add(structuredClone(second));
      expect(hash.digest('')).toBe(hashOf(first, second));
    }),
    { seed: 1 },
  );
});

it('takes every NaN for the same', () => {
  const [otherNaN] = new Float64Array(BigUint64Array.of(0xfff8_0000_0000_0001n).buffer);
  expect(hashOf(otherNaN)).toBe(hashOf(NaN));
});
