import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { frameCodec } from '../../../dist/actors/framing/framing.js';
import { cut } from '../../support/pieces.js';

const framings = [
  'line',
  'cobs',
  { delimiter: '\r\n' },
  { delimiter: [1, 1, 2] },
  { lengthBytes: 1 },
  { lengthBytes: 2, littleEndian: true },
  { lengthBytes: 4 },
];
const bytes = (...values) => Uint8Array.from(values);
const cuts = fc.array(fc.integer({ min: 1, max: 20 }), { minLength: 1 });

function decode(framing, pieces, limit?) {
  const events = [];
  const decoder = frameCodec(framing, limit).decoder({
    frame: (frame) => events.push(frame),
    drop: (reason) => events.push({ dropped: reason }),
  });
  for (const piece of pieces) {
    const reused = Buffer.from(piece);
    const isInStep = decoder.push(reused);
    reused.fill(0xee);
    if (!isInStep) return [...events, { lostStep: true }];
  }
  decoder.end();
  return events;
}

describe.each(framings)('the framing %j', (framing) => {
  const isText = framing === 'line' || typeof framing.delimiter === 'string';
  const frame = isText
    ? fc.string({ unit: 'grapheme', maxLength: 8 })
    : fc.uint8Array({ maxLength: 255, size: 'max' });

  it('decodes frames split at any offset the same', () => {
    const codec = frameCodec(framing);
    fc.assert(
      fc.property(fc.array(frame), cuts, (candidates, sizes) => {
        const frames = candidates.filter((one) => typeof codec.encode(one) !== 'string');
        const stream = Buffer.concat(frames.map((one) => codec.encode(one)));
        expect(decode(framing, cut(stream, sizes))).toEqual(frames);
      }),
      { seed: 1, numRuns: 40 },
    );
  });

  it('gives the same frames and drops for noise, however it is cut', () => {
    const noise = fc.array(fc.constantFrom(0, 0, 1, 1, 2, 3, 10, 13, 65, 255), { size: 'medium' });
    fc.assert(
      fc.property(noise, cuts, (values, sizes) => {
        const stream = Buffer.from(values);
        expect(decode(framing, cut(stream, sizes), 4)).toEqual(decode(framing, [stream], 4));
      }),
      { seed: 2, numRuns: 200 },
    );
  });

  it('carries a frame at the size limit, and refuses one a byte larger in both directions', () => {
    const sized = (length) => (isText ? 'x'.repeat(length) : new Uint8Array(length).fill(7));
    const [fits, tooLarge] = [200, 201].map((length) => frameCodec(framing).encode(sized(length)));
    expect(frameCodec(framing, 200).encode(sized(201))).toBe('larger than maxFrameBytes');
    expect(decode(framing, [fits, tooLarge, fits], 200)).toEqual([
      sized(200),
      { dropped: 'larger than maxFrameBytes' },
      framing.lengthBytes ? { lostStep: true } : sized(200),
    ]);
  });

  it('counts half a frame at the end', () => {
    const whole = frameCodec(framing).encode('half');
    expect(decode(framing, [whole.subarray(0, 3)])).toEqual([{ dropped: 'cut short' }]);
  });
});

describe('framing', () => {
  it('ends a line at LF or CRLF', () => {
    expect(decode('line', ['a\r\nb\n\nabc\r', '\n'], 3)).toEqual(['a', 'b', '', 'abc']);
  });

  it('limits a frame to 65,536 bytes by default', () => {
    const events = decode('line', ['x'.repeat(65_536), '\n', 'x'.repeat(65_537), '\n']);
    expect(events).toEqual(['x'.repeat(65_536), { dropped: 'larger than maxFrameBytes' }]);
  });

  it('counts an endless line once, and finds the next', () => {
    const endless = Array(500).fill(Buffer.alloc(65_536, 'x'));
    expect(decode('line', [...endless, '\nok\n'])).toEqual([
      { dropped: 'larger than maxFrameBytes' },
      'ok',
    ]);
  });

  it('refuses to send what the other side would read as two frames', () => {
    expect(frameCodec('line').encode('stop\ngo')).toBe('contains its own delimiter');
    expect(frameCodec({ delimiter: 'aa' }).encode('ba')).toBe('contains its own delimiter');
    expect(frameCodec({ lengthBytes: 1 }).encode(new Uint8Array(256))).toMatch('too long');
    expect(frameCodec('line').encode(5)).toBe('not text or a Uint8Array');
  });

  it('puts the length first, most significant byte first unless told otherwise', () => {
    expect([...frameCodec({ lengthBytes: 2 }).encode(bytes(9))]).toEqual([0, 1, 9]);
    expect([...frameCodec({ lengthBytes: 2, littleEndian: true }).encode(bytes(9))]).toEqual([
      1, 0, 9,
    ]);
  });

  const run = Array.from({ length: 254 }, (_, at) => at + 1);
  it.each([
    [[], [1, 0]],
    [[0], [1, 1, 0]],
    [
      [0x11, 0x22, 0, 0x33],
      [3, 0x11, 0x22, 2, 0x33, 0],
    ],
    [run, [255, ...run, 0]],
    [
      [...run, 0],
      [255, ...run, 1, 1, 0],
    ],
    [
      [...run, 255],
      [255, ...run, 2, 255, 0],
    ],
  ])('writes and reads standard COBS (%#)', (frame, encoded) => {
    expect([...frameCodec('cobs').encode(bytes(...frame))]).toEqual(encoded);
    expect(decode('cobs', [[0, ...encoded]])).toEqual([bytes(...frame)]);
  });

  it('counts damaged COBS and reads on', () => {
    expect(decode('cobs', [[5, 1, 0, 2, 9, 0]])).toEqual([{ dropped: 'not valid COBS' }, bytes(9)]);
  });

  it.each(['lines', { delimiter: '' }, { lengthBytes: 3 }, null])('refuses %j', (framing) => {
    expect(() => frameCodec(framing)).toThrow(/is not a framing\. Use/);
  });
});
