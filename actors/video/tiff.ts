const SHORT = 3;
const LONG = 4;

/** The header that makes raw pixels a TIFF file, when they follow it. */
export function tiffHeader(width: number, height: number, channels: number): Buffer {
  const size = 128;
  const bitsAt = size - 8;
  const tags = [
    [256, LONG, 1, width],
    [257, LONG, 1, height],
    [258, SHORT, channels, channels === 1 ? 8 : bitsAt], // bits per sample
    [259, SHORT, 1, 1], // no compression
    [262, SHORT, 1, channels === 1 ? 1 : 2], // grey or RGB
    [273, LONG, 1, size], // where the pixels start
    [277, SHORT, 1, channels],
    [279, LONG, 1, width * height * channels],
  ] as const;
  const header = Buffer.alloc(size);
  header.write('II*\0\x08\0\0\0', 'latin1');
  let at = header.writeUInt16LE(tags.length, 8);
  for (const [tag, type, count, value] of tags) {
    at = header.writeUInt16LE(tag, at);
    at = header.writeUInt16LE(type, at);
    at = header.writeUInt32LE(count, at);
    at = header.writeUInt32LE(value, at);
  }
  return header.fill(Buffer.of(8, 0), bitsAt);
}
