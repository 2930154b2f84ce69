import fc from 'fast-check';
import { decodeMessage, encodeMessage } from 'unros';
import { describe, expect, it } from 'vitest';

const roundTrip = (value) => decodeMessage(encodeMessage(value));
const nested = (depth, wrap = (inner) => [inner]) => {
  let value: unknown = NaN;
  for (let i = 0; i < depth; i++) value = wrap(value);
  return value;
};

describe('the JSON form of a message', () => {
  it('is ordinary JSON for an ordinary message', () => {
    const imu = { stamp: 1.5, frame: 'imu', accel: { x: 0 }, q: [0, 0, 0, 1], fault: null };
    expect(encodeMessage(imu)).toBe(JSON.stringify(imu));
  });

  it.each([
    ['odd numbers', [NaN, Infinity, -Infinity, -0]],
    ['undefined', { missing: undefined, list: [undefined] }],
    ['a large BigInt', -(2n ** 200n)],
    ['short number arrays', [new Float32Array([0.1, NaN, -0]), new Int16Array([-3])]],
    ['a long number array', new Float64Array(3000).fill(-Infinity)],
    ['part of a buffer', new Uint8Array([1, 2, 3, 4]).subarray(1, 3)],
    ['64-bit arrays', [new BigInt64Array([-1n]), new BigUint64Array([2n ** 63n])]],
    ['raw bytes', [Buffer.from('hi'), new Uint8Array([7]).buffer, new Uint8ClampedArray([9])]],
    ['a DataView', new DataView(new Uint8Array([1, 2, 3]).buffer, 1)],
    ['collections', new Map<unknown, unknown>([[{ id: 1n }, new Set([NaN, new Date(5)])]])],
    ['an invalid Date', new Date(NaN)],
    ['data that looks like a tag', { $unros: 'bigint', value: { $unros: 'object', value: 1n } }],
  ])('keeps %s', (_name, value) => {
    expect(roundTrip(value)).toStrictEqual(value);
    const binary = [];
    expect(decodeMessage(encodeMessage(value, { binary }), { binary })).toStrictEqual(value);
  });

  it('keeps any message', () => {
    const key = fc.constantFrom('a', 'value', '$unros', 'toJSON', '__proto__');
    const flags = { withBigInt: true, withDate: true, withMap: true, withSet: true };
    fc.assert(
      fc.property(fc.anything({ ...flags, withTypedArray: true, key, maxDepth: 3 }), (value) => {
        expect(roundTrip(value)).toEqual(value);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it('keeps binary data out of line on request, and decodes to a copy', () => {
    const data = new Uint8Array([1, 2, 3]);
    const binary = [];
    const text = encodeMessage({ data }, { binary });
    expect(text).toBe('{"data":{"$unros":"Uint8Array","binary":0}}');
    const decoded = decodeMessage(Buffer.from(text), { binary });
    data.fill(0);
    expect(decoded).toStrictEqual({ data: new Uint8Array([1, 2, 3]) });
  });

  it('names the field that cannot be encoded', () => {
    expect(() => encodeMessage({ a: [{ run() {} }] })).toThrow('field a.0.run is a function');
    expect(() => encodeMessage({ at: new URL('a:b') })).toThrow('field at is an instance of URL');
    const cycle = { a: {}, b: {} };
    cycle.a = cycle.b = cycle;
    expect(() => encodeMessage(cycle)).toThrow('holds a cycle');
  });

  it('keeps __proto__ as a plain key', () => {
    for (const text of [
      '{"__proto__":{"admin":true}}',
      '{"$unros":"object","value":[["__proto__",{"admin":true}]]}',
    ]) {
      const decoded = decodeMessage(text);
      expect(Object.getPrototypeOf(decoded)).toBe(Object.prototype);
      expect(Object.entries(decoded)).toEqual([['__proto__', { admin: true }]]);
    }
  });

  it('refuses what is just past its limits', () => {
    for (const wrap of [undefined, (inner) => new Map([[1, inner]])]) {
      expect(roundTrip(nested(256, wrap))).toEqual(nested(256, wrap));
      expect(() => encodeMessage(nested(257, wrap))).toThrow('over 256 deep');
    }
    expect(() => decodeMessage('['.repeat(257) + ']'.repeat(257))).toThrow('over 256 deep');
    expect(() => decodeMessage('"abcd"', { maxBytes: 5 })).toThrow('limit of 5 bytes');
    expect(() => decodeMessage(new Uint8Array(64 * 2 ** 20 + 1))).toThrow('limit of 67108864');
    expect(() => encodeMessage(10n ** 10_000n)).toThrow('over 10000 digits');
    const digits = `{"$unros":"bigint","value":"${'1'.repeat(10_001)}"}`;
    expect(() => decodeMessage(digits)).toThrow('malformed bigint');
  });

  it('hands out each piece of binary data once', () => {
    const twice = '[{"$unros":"Buffer","binary":0},{"$unros":"Buffer","binary":0}]';
    expect(() => decodeMessage(twice, { binary: [new Uint8Array(1)] })).toThrow('did not come');
  });

  it('gives a value or a named error for any tag', () => {
    const kinds = 'number bigint Date Map Set object Buffer Float64Array constructor'.split(' ');
    const tag = fc.record(
      {
        $unros: fc.oneof(fc.constantFrom(...kinds), fc.jsonValue()),
        value: fc.jsonValue(),
        base64: fc.oneof(fc.base64String(), fc.string()),
        binary: fc.oneof(fc.integer({ min: -1, max: 1 }), fc.constant('length')),
      },
      { requiredKeys: ['$unros'] },
    );
    fc.assert(
      fc.property(tag, (value) => {
        try {
          decodeMessage(JSON.stringify(value), { binary: [new Uint8Array(3)] });
        } catch (error) {
          expect(error.code).toBe('MESSAGE_UNDECODABLE');
        }
      }),
      { seed: 2, numRuns: 1000 },
    );
  });
});
