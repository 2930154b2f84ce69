import type { Envelope } from '../../messaging/envelope.js';
import { numberAt } from './fields.js';
import { shapeOf } from './map-layers.js';
import type { Sample } from './moment.js';
import { RATE_WINDOW_MS, rateOf } from './rate.js';
import { MAX_PLOTS, type Shape } from './scene.js';
import { Trace } from './trace.js';

/** All that one page plots, and as many again. */
const MAX_TRACES = 2 * MAX_PLOTS;
/** Simulated time may stand still, and then no count would ever be old enough to go. */
const MAX_COUNTS = 100;
/** Past this many messages between two updates, the clock is read only once for as many more. */
const TIMED_MESSAGES = 256;
/** A plot that no page has asked for in this many updates has been closed. */
const UNASKED_UPDATES = 300;

interface Plotted {
  readonly key: string;
  readonly path: readonly string[];
  readonly trace: Trace;
  unasked: number;
}

/** One topic of a running app, while somebody looks. It never copies a message. */
export class LiveTopic {
  private envelope: Envelope | undefined;
  private time = 0;
  private sinceUpdate = 0;
  private shape: Shape | undefined;
  /** The most recently asked for is last. */
  private plotted: Plotted[] = [];
  private readonly counts: { readonly time: number; readonly count: number }[] = [];

  constructor(private readonly clock: { now(): number }) {}

  get latest(): Sample | undefined {
    return this.envelope && { time: this.time, data: this.envelope.peek() };
  }

  /** Runs inside each `publish`. */
  hear(envelope: Envelope): void {
    envelope.holders++;
    this.envelope = envelope;
    const isFlood = ++this.sinceUpdate > TIMED_MESSAGES && this.plotted.length === 0;
    if (isFlood && this.sinceUpdate % TIMED_MESSAGES !== 0) return;
    this.time = this.clock.now();
    for (const { path, trace } of this.plotted)
      trace.add(this.time, numberAt(envelope.peek(), path));
  }

  /** Call it once for each update. */
  update(now: number, count: number, retained?: Envelope): { hz: number; shape?: Shape } {
    if (retained && !this.envelope) [this.envelope, this.time] = [retained, retained.time];
    this.sinceUpdate = 0;
    this.plotted = this.plotted.filter((entry) => entry.unasked++ < UNASKED_UPDATES);
    this.shape ??= shapeOf(this.latest?.data);
    return { hz: this.rate(now, count), shape: this.shape };
  }

  trace(path: readonly string[], spanMs: number): Trace {
    const key = JSON.stringify(path);
    const known = this.plotted.find((other) => other.key === key);
    const trace = known?.trace ?? new Trace(spanMs);
    const others = this.plotted.filter((other) => other !== known);
    this.plotted = [...others, { key, path, trace, unasked: 0 }].slice(-MAX_TRACES);
    trace.spanMs = spanMs;
    if (!known && this.latest) trace.add(this.time, numberAt(this.latest.data, path));
    return trace;
  }

  private rate(now: number, count: number): number {
    const { counts } = this;
    const time = this.envelope ? this.time : now;
    if (count !== counts.at(-1)?.count) counts.push({ time, count });
    const isOld = (): boolean => (counts[1]?.time ?? now) <= now - RATE_WINDOW_MS;
    while (counts.length > MAX_COUNTS || isOld()) counts.shift();
    return rateOf(count - counts[0]!.count, counts[0]!.time, time, now);
  }
}
