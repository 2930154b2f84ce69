import { countUpTo } from './history.js';
import type { Plot } from './scene.js';

const BUCKETS = 400;

const rounded = (ms: number): number => Math.round(ms * 10) / 10;

/**
 * The points of one plot. Of each short stretch it keeps the least and the greatest value, so a
 * spike in one message of a thousand is still drawn, and its size does not depend on the rate.
 */
export class Trace {
  private readonly times: number[] = [];
  private readonly values: (number | null)[] = [];
  private bucket = NaN;
  private hasGap = false;
  private lastAt = 0;
  private last = NaN;
  private lowAt = 0;
  private low = Infinity;
  private highAt = 0;
  private high = -Infinity;

  constructor(public spanMs: number) {}

  add(time: number, value: number): void {
    const bucket = Math.floor((time * BUCKETS) / this.spanMs);
    if (bucket !== this.bucket) this.openBucket(bucket, time);
    [this.lastAt, this.last] = [time, value];
    if (!Number.isFinite(value)) return void (this.hasGap = true);
    if (value < this.low) [this.lowAt, this.low] = [time, value];
    if (value > this.high) [this.highAt, this.high] = [time, value];
  }

  points(now: number): Pick<Plot, 'times' | 'values'> {
    const first = this.firstInSpan(now);
    const [times, values] = [this.times.slice(first), this.values.slice(first)];
    this.writeBucket(times, values);
    // The line ends on the latest value, which the page also prints.
    const last = Number.isFinite(this.last) ? this.last : null;
    if (values.length > 0 && values.at(-1) !== last) {
      times.push(rounded(this.lastAt));
      values.push(last);
    }
    return { times, values };
  }

  /** One point from before the span is kept, so that the line enters from the edge. */
  private firstInSpan(now: number): number {
    const { times } = this;
    return Math.max(0, countUpTo(times.length, (at) => times[at]!, now - this.spanMs) - 1);
  }

  private openBucket(bucket: number, time: number): void {
    this.writeBucket(this.times, this.values);
    if (this.times.length > 3 * BUCKETS) {
      const first = this.firstInSpan(time);
      this.times.splice(0, first);
      this.values.splice(0, first);
    }
    Object.assign(this, { bucket, hasGap: false, low: Infinity, high: -Infinity, lowAt: time });
  }

  private writeBucket(times: number[], values: (number | null)[]): void {
    const write = (time: number, value: number | null): void => {
      times.push(rounded(time));
      values.push(value);
    };
    const { lowAt, low, highAt, high } = this;
    if (low > high) return this.hasGap ? write(lowAt, null) : undefined;
    if (highAt < lowAt) write(highAt, high);
    write(lowAt, low);
    if (highAt >= lowAt && high !== low) write(highAt, high);
  }
}
