/** Things that happened, numbered from the first. Those before `start` are forgotten. */
export interface History<T> {
  readonly start: number;
  readonly end: number;
  at(index: number): T;
}

/** Keeps the last `capacity` items, at the cost of one assignment for each. */
export class Recent<T> implements History<T> {
  end = 0;
  private readonly items: T[] = [];

  constructor(private readonly capacity: number) {}

  get start(): number {
    return this.end - this.items.length;
  }

  push(item: T): void {
    this.items[this.end++ % this.capacity] = item;
  }

  at(index: number): T {
    return this.items[index % this.capacity]!;
  }
}

/** How many of `count` things, which are in order of time, happened at or before `time`. */
export function countUpTo(count: number, timeOf: (index: number) => number, time: number): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (timeOf(middle) <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}
