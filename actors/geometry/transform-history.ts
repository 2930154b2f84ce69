import type { Transform } from './messages.js';
import { type Stamp, stampToMs } from './stamp.js';
import { interpolateTransforms } from './transform.js';

/** Bounds a history whose stamps crawl, which its length in time would not. */
const MAX_SAMPLES = 100_000;

interface Sample {
  readonly stamp: Stamp;
  readonly timeMs: number;
  readonly transform: Transform;
}

/** The recent samples of one moving frame, in order of time. */
export class TransformHistory {
  readonly #historyMs: number;
  readonly #samples: Sample[] = [];
  /** Samples before this index have expired. They are removed in batches, to keep `add` O(1). */
  #first = 0;

  constructor(historyMs: number) {
    this.#historyMs = historyMs;
  }

  get oldest(): Sample {
    return this.#samples[this.#first]!;
  }

  get newest(): Sample {
    return this.#samples.at(-1)!;
  }

  add({ sec, nanosec }: Stamp, transform: Transform): void {
    const samples = this.#samples;
    const stamp = Object.freeze({ sec, nanosec });
    const timeMs = stampToMs(stamp);
    const index = this.#firstFrom(timeMs);
    samples.splice(index, samples[index]?.timeMs === timeMs ? 1 : 0, { stamp, timeMs, transform });

    // One sample at or before the horizon stays, so that the whole span can be interpolated.
    const horizonMs = this.newest.timeMs - this.#historyMs;
    while ((samples[this.#first + 1]?.timeMs ?? Infinity) <= horizonMs) this.#first++;
    this.#first = Math.max(this.#first, samples.length - MAX_SAMPLES);
    if (this.#first * 2 > samples.length) {
      samples.splice(0, this.#first);
      this.#first = 0;
    }
  }

  /** `timeMs` must lie between the oldest sample and the newest. */
  at(timeMs: number): Transform {
    const index = this.#firstFrom(timeMs);
    const after = this.#samples[index]!;
    if (after.timeMs === timeMs) return after.transform;
    const before = this.#samples[index - 1]!;
    const share = (timeMs - before.timeMs) / (after.timeMs - before.timeMs);
    return interpolateTransforms(before.transform, after.transform, share);
  }

  #firstFrom(timeMs: number): number {
    let low = this.#first;
    let high = this.#samples.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#samples[middle]!.timeMs < timeMs) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
