import { UnrosError } from '../runtime/errors.js';
import { Ring } from '../world/ring.js';

export const MAX_KEPT_ENTRIES = 500_000;
export const MAX_KEPT_BYTES = 256 * 2 ** 20;

/** One bounded list of a history. Unless it was told to, it never passes a part off as the whole. */
export class Kept<T> {
  private entries = new Ring<T>();
  private bytes = 0;
  private hasOverflowed = false;
  last: T | undefined;

  constructor(
    private readonly what: string,
    private readonly keepLast: number | undefined,
  ) {}

  add(entry: T, bytes = 0): void {
    this.last = entry;
    if (this.hasOverflowed) return;
    this.entries.push(entry);
    this.bytes += bytes;
    if (this.keepLast !== undefined) {
      if (this.entries.size > this.keepLast) this.entries.shift();
    } else if (this.entries.size > MAX_KEPT_ENTRIES || this.bytes > MAX_KEPT_BYTES) {
      this.hasOverflowed = true;
      this.entries = new Ring();
    }
  }

  read(): T[] {
    if (!this.hasOverflowed) return this.entries.toArray();
    const limit = `${MAX_KEPT_ENTRIES} entries or ${MAX_KEPT_BYTES / 2 ** 20} MiB`;
    const message = `${this.what} passed the limit of ${limit}. Pass { keepLast: n } to keep the newest.`;
    throw new UnrosError('HISTORY_FULL', message);
  }
}
