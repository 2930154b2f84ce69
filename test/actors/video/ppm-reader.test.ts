import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readPpm } from '../../../dist/actors/video/ppm-reader.js';

async function read(chunks) {
  const frames = [];
  for await (const { width, height, data } of readPpm(chunks))
    frames.push([width, height, ...data]);
  return frames;
}

describe('the reader of decoded pictures', () => {
  it('gives the same frames wherever the stream is split, and none for half a picture', async () => {
    const stream = Buffer.from('P6\n1 1\n255\n\n\n\nP6\n2 1\n255\nP6\n1 1P6\n1 1\n255\nab');
    for (let at = 0; at <= stream.length; at++) {
      expect(await read([stream.subarray(0, at), stream.subarray(at)])).toEqual([
        [1, 1, 10, 10, 10],
        [2, 1, ...Buffer.from('P6\n1 1')],
      ]);
    }
  });

  it('refuses a picture just over the limit', async () => {
    await expect(read([Buffer.from('P6\n8193 1\n255\n')])).rejects.toThrow('limit of 8192');
  });

  it('answers any other bytes with a clear error', async () => {
    const piece = fc.oneof(fc.constantFrom('P6\n', '255\n', '1 ', '2\n', '99999'), fc.string());
    await fc.assert(
      fc.asyncProperty(fc.array(piece), async (pieces) => {
        const result = await read(pieces.map((text) => Buffer.from(text))).catch((error) => error);
        expect(Array.isArray(result) || result.code === 'INVALID_FRAME').toBe(true);
      }),
      { seed: 5 },
    );
  });
});
