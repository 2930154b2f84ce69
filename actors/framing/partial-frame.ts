/** The bytes of a frame so far. It grows by doubling, so a byte at a time costs linear time. */
export class PartialFrame {
  #store = Buffer.alloc(0);
  length = 0;

  append(bytes: Uint8Array): void {
    const length = this.length + bytes.length;
    if (length > this.#store.length) {
      const larger = Buffer.allocUnsafe(Math.max(length, this.#store.length * 2));
      this.#store.copy(larger, 0, 0, this.length);
      this.#store = larger;
    }
    this.#store.set(bytes, this.length);
    this.length = length;
  }

  /** Valid until the next change. */
  view(): Buffer {
    return this.#store.subarray(0, this.length);
  }

  discard(count: number): void {
    if (count === 0) return;
    this.#store.copyWithin(0, count, this.length);
    this.length -= count;
  }
}
