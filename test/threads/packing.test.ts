import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Sealer } from '../../dist/src/messaging/sealer.js';
import { Packer, Unpacker } from '../../dist/src/threads/packing.js';

const anything = fc.anything({
  maxDepth: 3,
  key: fc.constantFrom('a', 'b', '0', '__proto__', 'k'.repeat(100)),
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withTypedArray: true,
});

const isDeeplyFrozen = (value) =>
  typeof value !== 'object' ||
  value === null ||
  (Object.isFrozen(value) && Object.values(value).every(isDeeplyFrozen));

it('any batches of messages are unpacked as they were packed', () => {
  const [sealer, packer] = [new Sealer(), new Packer()];
  const survives = (values) => {
    const messages = values.map((value) => sealer.seal(value));
    for (const message of messages) packer.message(message);
    const items = new Unpacker(structuredClone(packer.take()));
    for (const message of messages) {
      const isSmallAndPlain = items.number() === 1;
      const value = isSmallAndPlain ? items.frozen() : items.value();
      expect(value).toStrictEqual(message);
      if (isSmallAndPlain) expect(isDeeplyFrozen(value)).toBe(true);
    }
    expect(items.hasMore).toBe(false);
  };
  fc.assert(fc.property(fc.array(anything, { maxLength: 5 }), survives), { seed: 7, numRuns: 200 });
});
