/** A first-in, first-out queue that grows on demand. Its owner bounds it. */
export class Ring<T> {
  private slots: (T | undefined)[] = [undefined, undefined, undefined, undefined];
  private head = 0;
  size = 0;

  push(item: T): void {
    if (this.size === this.slots.length) this.grow();
    this.slots[(this.head + this.size++) & (this.slots.length - 1)] = item;
  }

  peek(): T | undefined {
    return this.slots[this.head];
  }

  shift(): T | undefined {
    if (this.size === 0) return undefined;
    const item = this.slots[this.head];
    this.slots[this.head] = undefined;
    this.head = (this.head + 1) & (this.slots.length - 1);
    this.size--;
    return item;
  }

  toArray(): T[] {
    const mask = this.slots.length - 1;
    return Array.from({ length: this.size }, (_, index) => this.slots[(this.head + index) & mask]!);
  }

  private grow(): void {
    const slots: (T | undefined)[] = this.toArray();
    while (slots.length < 2 * this.size) slots.push(undefined);
    this.slots = slots;
    this.head = 0;
  }
}
