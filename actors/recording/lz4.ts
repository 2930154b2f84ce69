/*
 * The LZ4 frame format. The WebAssembly decoder that MCAP tools use keeps one context for the whole
 * process, which a cut or damaged frame leaves unusable. The chunk's own checksum covers the result.
 */
const MAGIC = 0x184d2204;
const HAS_BLOCK_CHECKSUMS = 0x10;
const HAS_CONTENT_SIZE = 0x08;
const STORED = 0x8000_0000;

/** Decodes up to `size` bytes. A frame that is cut off gives all that precedes the cut. */
export function decompressLz4(frame: Buffer, size: number): Buffer {
  const output = Buffer.allocUnsafe(size);
  let written = 0;
  if (frame.length < 7) return Buffer.alloc(0);
  if (frame.readUInt32LE(0) !== MAGIC) throw new Error('not an lz4 frame');
  const flags = frame[4]!;
  for (let at = flags & HAS_CONTENT_SIZE ? 15 : 7; at + 4 <= frame.length;) {
    const header = frame.readUInt32LE(at);
    if (header === 0) break;
    const length = header % STORED;
    const block = frame.subarray(at + 4, at + 4 + length);
    if (header >= STORED) written += block.copy(output, written);
    else written = decodeBlock(block, output, written);
    at += 4 + length + (flags & HAS_BLOCK_CHECKSUMS ? 4 : 0);
  }
  return output.subarray(0, written);
}

/** A block alternates literal bytes with references to earlier output. */
function decodeBlock(block: Buffer, output: Buffer, written: number): number {
  let at = 0;
  const extended = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more && at < block.length; more = block[at++] === 255) {
      length += block[at]!;
    }
    return length;
  };
  while (at < block.length) {
    const token = block[at++]!;
    const literals = Math.min(extended(token >> 4), block.length - at);
    if (written + literals > output.length) throw new Error('lz4 data is longer than declared');
    for (const end = at + literals; at < end;) output[written++] = block[at++]!;
    if (at + 2 > block.length) break;
    const distance = block.readUInt16LE(at);
    at += 2;
    const end = written + extended(token & 15) + 4;
    if (distance === 0 || distance > written || end > output.length) {
      throw new Error('lz4 data refers outside itself');
    }
    for (; written < end; written++) output[written] = output[written - distance]!;
  }
  return written;
}
