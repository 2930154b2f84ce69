import type { Task } from '../runtime/task.js';
import type { Timer } from '../world/world.js';

const REPORT_EVERY_MS = 5000;

/** Logs one subscription's drops: the first at once, then a sum at a bounded rate. */
export class DropReport {
  private readonly counts = new Map<string, { count: number; level: 'warn' | 'debug' }>();
  private timer: Timer | undefined;
  private nextAt = 0;

  constructor(
    private readonly owner: Task,
    private readonly topic: string,
  ) {}

  add(reason: string, count: number, level: 'warn' | 'debug'): void {
    const sum = this.counts.get(reason);
    if (sum) sum.count += count;
    else this.counts.set(reason, { count, level });
    this.timer ??= this.owner.runtime.world.setTimer(this.nextAt, () => this.flush());
  }

  flush(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.nextAt = this.owner.runtime.world.now() + REPORT_EVERY_MS;
    for (const [reason, { count, level }] of this.counts) {
      const messages = count === 1 ? '1 message' : `${count} messages`;
      this.owner.log[level](`Dropped ${messages} on "${this.topic}": ${reason}`);
    }
    this.counts.clear();
  }
}
