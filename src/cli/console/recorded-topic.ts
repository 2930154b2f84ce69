import { countUpTo } from './history.js';
import { numberAt } from './fields.js';
import { shapeOf } from './map-layers.js';
import type { Sample } from './moment.js';
import { RATE_WINDOW_MS, rateOf } from './rate.js';
import { MAX_PLOTS, type Plot, type Shape } from './scene.js';
import type { Spool } from './spool.js';
import { Trace } from './trace.js';

/** A plot of much data fills in over several updates, so that the slider keeps moving. */
const DECODING_BUDGET_MS = 100;

export type Decoder = (bytes: Uint8Array) => unknown;

/** Where each message of one topic is in a recording. It is decoded when a page wants it. */
export class RecordedTopic {
  readonly publishers = new Set<string>();
  retain = false;
  /** Of its first message, so that the page keeps its panels as the slider moves. */
  shape: Shape | undefined;
  private readonly decoders: Decoder[] = [];
  /** Four numbers for each message: its time, its offset and length in the spool, its decoder. */
  private index = new Float64Array(64);
  private count = 0;
  private last: { readonly at: number; readonly data: unknown } | undefined;
  private readonly columns = new Map<string, { values: Float64Array; isRead: Uint8Array }>();

  constructor(private readonly spool: Spool) {}

  add(time: number, bytes: Uint8Array, decoder: Decoder): void {
    if (4 * this.count === this.index.length) {
      const larger = new Float64Array(2 * this.index.length);
      larger.set(this.index);
      this.index = larger;
    }
    let which = this.decoders.lastIndexOf(decoder);
    if (which < 0) which = this.decoders.push(decoder) - 1;
    this.index.set([time, this.spool.append(bytes), bytes.length, which], 4 * this.count++);
  }

  /** Call it once the spool holds every message. */
  finish(): void {
    this.sort();
    if (this.count > 0) this.shape = shapeOf(this.read(0));
  }

  /** Another tool's file need not be in order of time. */
  private sort(): void {
    const { index, count, timeOf } = this;
    let isSorted = true;
    for (let at = 1; at < count && isSorted; at++) isSorted = timeOf(at - 1) <= timeOf(at);
    if (isSorted) return;
    const order = Array.from({ length: count }, (_, at) => at).sort(
      (a, b) => timeOf(a) - timeOf(b),
    );
    this.index = new Float64Array(index.length);
    order.forEach((from, to) => this.index.set(index.subarray(4 * from, 4 * from + 4), 4 * to));
  }

  countAt(time: number): number {
    return countUpTo(this.count, this.timeOf, time);
  }

  rateAt(time: number): number {
    const first = Math.max(this.countAt(time - RATE_WINDOW_MS) - 1, 0);
    const last = this.countAt(time) - 1;
    return rateOf(last - first, this.timeOf(first), this.timeOf(last), time);
  }

  latestAt(time: number): Sample | undefined {
    const at = this.countAt(time) - 1;
    if (at < 0) return undefined;
    if (this.last?.at !== at) this.last = { at, data: this.read(at) };
    return { time: this.timeOf(at), data: this.last.data };
  }

  plot(path: readonly string[], time: number, spanMs: number): Pick<Plot, 'times' | 'values'> {
    const { values, isRead } = this.column(JSON.stringify(path));
    const [first, end] = [Math.max(this.countAt(time - spanMs) - 1, 0), this.countAt(time)];
    const deadline = performance.now() + DECODING_BUDGET_MS;
    let from = end;
    for (; from > first; from--) {
      if (isRead[from - 1]) continue;
      if (performance.now() > deadline) break;
      values[from - 1] = numberAt(this.read(from - 1), path);
      isRead[from - 1] = 1;
    }
    const trace = new Trace(spanMs);
    for (let at = from; at < end; at++) trace.add(this.timeOf(at), values[at]!);
    return trace.points(time);
  }

  private readonly timeOf = (at: number): number => this.index[4 * at]!;

  private column(key: string): { values: Float64Array; isRead: Uint8Array } {
    const { columns, count } = this;
    if (!columns.has(key)) {
      if (columns.size >= 2 * MAX_PLOTS) columns.delete(columns.keys().next().value!);
      columns.set(key, { values: new Float64Array(count), isRead: new Uint8Array(count) });
    }
    return columns.get(key)!;
  }

  private read(at: number): unknown {
    const [, offset, length, which] = this.index.subarray(4 * at, 4 * at + 4);
    try {
      return this.decoders[which!]!(this.spool.read(offset!, length!));
    } catch (error) {
      return `This message is damaged: ${(error as Error).message}`;
    }
  }
}
