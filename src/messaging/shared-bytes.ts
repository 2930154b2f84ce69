const SHARED = Symbol.for('unros.sharedBytes');

/**
 * Memory that is published without a copy, in this thread and to others, as is any typed array
 * over its `buffer`. Fill it first: once it is published, nobody may write to it again.
 */
export function sharedBytes(length: number): Uint8Array {
  return new Uint8Array(markShared(new SharedArrayBuffer(length), length));
}

/**
 * V8 does not count shared memory when it decides to collect garbage, so frames would pile up by
 * the gigabyte. The mark is ordinary memory, which is counted but never touched. At half the
 * frame's weight, the cheap collections of young objects keep up, and no full one is set off.
 */
export function markShared(buffer: SharedArrayBuffer, weight: number): SharedArrayBuffer {
  return Object.defineProperty(buffer, SHARED, {
    value: Buffer.allocUnsafeSlow(Math.ceil(weight / 2)),
  });
}

export function isShared(buffer: ArrayBufferLike): boolean {
  return SHARED in buffer;
}
