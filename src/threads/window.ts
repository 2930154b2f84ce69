/** How much may be on its way between two threads, in each direction. */
export const WINDOW_ITEMS = 4096;
export const WINDOW_BYTES = 64 * 2 ** 20;

const ITEMS = 0;
const KIB = 1;
const IS_HELD_BACK = 2;

export interface Load {
  readonly items: number;
  readonly bytes: number;
}

/**
 * What one thread has posted and the other has yet to read. A port's own queue has no bound. This
 * is in shared memory, so that a sender in a long computation learns of new room too.
 */
export class Window {
  private readonly slots: Int32Array;

  constructor(readonly buffer = new SharedArrayBuffer(12)) {
    this.slots = new Int32Array(buffer);
  }

  /** After a `false`, the receiver's next `takeHeldBack` is true. */
  askForRoom(): boolean {
    if (this.hasRoom) return true;
    Atomics.store(this.slots, IS_HELD_BACK, 1);
    // The receiver may have read everything just before that.
    return this.hasRoom;
  }

  takeHeldBack(): boolean {
    return Atomics.exchange(this.slots, IS_HELD_BACK, 0) === 1;
  }

  add({ items, bytes }: Load, sign: 1 | -1 = 1): void {
    Atomics.add(this.slots, ITEMS, sign * items);
    Atomics.add(this.slots, KIB, sign * Math.floor(bytes / 1024));
  }

  private get hasRoom(): boolean {
    const { slots } = this;
    return (
      Atomics.load(slots, ITEMS) < WINDOW_ITEMS && Atomics.load(slots, KIB) * 1024 < WINDOW_BYTES
    );
  }
}
