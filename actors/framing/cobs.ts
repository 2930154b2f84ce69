// Consistent Overhead Byte Stuffing: each zero is replaced by the distance to the next one.

const fullBlock = 0xff;

/** The most bytes that a frame of `length` bytes can take, without its closing zero. */
export const longestCobs = (length: number): number => length + Math.floor(length / 254) + 1;

/** The encoded frame, with its closing zero. */
export function encodeCobs(frame: Uint8Array): Uint8Array {
  const encoded = new Uint8Array(longestCobs(frame.length) + 1);
  let blockStart = 0;
  let end = 1;
  const closeBlock = (): void => {
    encoded[blockStart] = end - blockStart;
    blockStart = end++;
  };
  for (const byte of frame) {
    if (end - blockStart === fullBlock) closeBlock();
    if (byte === 0) closeBlock();
    else encoded[end++] = byte;
  }
  closeBlock();
  return encoded.subarray(0, end);
}

/** Takes the bytes between two zeros. Undefined when a block runs past their end. */
export function decodeCobs(encoded: Uint8Array): Uint8Array | undefined {
  const frame = new Uint8Array(encoded.length);
  let length = 0;
  for (let at = 0; at < encoded.length;) {
    const block = encoded[at]!;
    if (block === 0 || at + block > encoded.length) return undefined;
    frame.set(encoded.subarray(at + 1, at + block), length);
    length += block - 1;
    at += block;
    if (block !== fullBlock && at < encoded.length) length++;
  }
  return frame.slice(0, length);
}
