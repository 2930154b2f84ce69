import type { Job, Timer } from './world.js';

class QueuedTimer implements Timer {
  index = -1;

  constructor(
    private readonly queue: TimerQueue,
    readonly at: number,
    readonly order: number,
    readonly job: Job,
  ) {}

  cancel(): void {
    this.queue.remove(this);
  }

  isBefore(other: QueuedTimer): boolean {
    return this.at < other.at || (this.at === other.at && this.order < other.order);
  }
}

/** A binary heap of timers. A cancelled timer leaves at once, so it holds no memory. */
export class TimerQueue {
  private readonly heap: QueuedTimer[] = [];
  private added = 0;

  get size(): number {
    return this.heap.length;
  }

  get nextAt(): number {
    return this.heap[0]?.at ?? Infinity;
  }

  add(at: number, job: Job): Timer {
    const timer = new QueuedTimer(this, at, this.added++, job);
    this.heap.push(timer);
    this.place(timer, this.heap.length - 1);
    return timer;
  }

  /** Removes the earliest timer if it is due by `time`, and returns its job. */
  takeDue(time: number): Job | undefined {
    const first = this.heap[0];
    if (!first || first.at > time) return undefined;
    this.remove(first);
    return first.job;
  }

  remove(timer: QueuedTimer): void {
    if (timer.index < 0) return;
    const last = this.heap.pop()!;
    if (last !== timer) this.place(last, timer.index);
    timer.index = -1;
  }

  clear(): void {
    for (const timer of this.heap.splice(0)) timer.index = -1;
  }

  private place(timer: QueuedTimer, start: number): void {
    const { heap } = this;
    let index = start;
    while (index > 0 && timer.isBefore(heap[(index - 1) >> 1]!)) {
      index = this.moveInto(index, (index - 1) >> 1);
    }
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && heap[child + 1]!.isBefore(heap[child]!)) child++;
      if (!heap[child]!.isBefore(timer)) break;
      index = this.moveInto(index, child);
    }
    heap[index] = timer;
    timer.index = index;
  }

  private moveInto(hole: number, from: number): number {
    const moved = this.heap[from]!;
    this.heap[hole] = moved;
    moved.index = hole;
    return from;
  }
}
