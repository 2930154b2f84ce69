const SHARED = Symbol.for('unros.sharedBytes');

/**
 * Memory that is published without a copy, in this thread and to others, as is any typed array
 * over its `buffer`. Fill it first: once it is published, nobody may write to it again.
 */
export function sharedBytes(length: number): Uint8Array {
  return new Uint8Array(markShared(new SharedArrayBuffer(length)));
}

export function markShared(buffer: SharedArrayBuffer): SharedArrayBuffer {
  return Object.defineProperty(buffer, SHARED, { value: true });
}

export function isShared(buffer: ArrayBufferLike): boolean {
  return SHARED in buffer;
}
