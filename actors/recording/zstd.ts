/** The magic number, no optional fields, and a window of 128 MiB. */
const PLAIN_HEADER = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x00, 17 << 3]);
const EMPTY_LAST_BLOCK = Buffer.from([1, 0, 0]);
const REPEATED_BYTE = 1;

/** Decodes up to `size` bytes. A frame that is cut off gives its whole blocks. */
export async function decompressZstd(frame: Buffer, size: number, isCut: boolean): Promise<Buffer> {
  const { default: zstd } = await import('@foxglove/wasm-zstd');
  await zstd.isLoaded;
  return zstd.decompress(isCut ? closedEarly(frame) : frame, size);
}

/** Makes a valid frame of the whole blocks of a cut one (RFC 8878, section 3.1.1). */
function closedEarly(frame: Buffer): Buffer {
  const descriptor = frame[4] ?? 0;
  const hasWindow = (descriptor & 0x20) === 0;
  const sizeBytes = [hasWindow ? 0 : 1, 2, 4, 8][descriptor >> 6]!;
  const start = 5 + Number(hasWindow) + [0, 1, 2, 4][descriptor & 3]! + sizeBytes;
  for (let end = start; ;) {
    const header = end + 3 <= frame.length ? frame.readUIntLE(end, 3) : 0;
    const next = end + 3 + (((header >> 1) & 3) === REPEATED_BYTE ? 1 : header >> 3);
    if (next > frame.length) {
      return Buffer.concat([PLAIN_HEADER, frame.subarray(start, end), EMPTY_LAST_BLOCK]);
    }
    if (header & 1) return Buffer.concat([PLAIN_HEADER, frame.subarray(start, next)]);
    end = next;
  }
}
