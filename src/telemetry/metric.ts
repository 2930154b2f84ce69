import { createRequire } from 'node:module';
import type * as Prometheus from 'prom-client';
import { UnrosError } from '../runtime/errors.js';
import type { Task } from '../runtime/task.js';

export const MAX_SERIES = 1000;

export type MetricType = 'counter' | 'gauge' | 'histogram';

/** A reading of a metric, as plain data that can cross between threads. */
export interface CollectedMetric {
  readonly name: string;
  readonly help: string;
  readonly type: MetricType;
  readonly values: readonly {
    /** Of a histogram's lines: `_bucket`, `_sum` or `_count`. */
    readonly suffix?: string;
    readonly labels: Readonly<Record<string, string>>;
    readonly value: number;
  }[];
}

interface Form {
  readonly type: MetricType;
  readonly help: string;
  readonly labels: readonly string[];
  readonly buckets: readonly number[] | undefined;
}

type Given = Readonly<Record<string, unknown>> | undefined;
type Instrument = Prometheus.Counter | Prometheus.Gauge | Prometheus.Histogram;

/**
 * One registered metric. Each series is a prom-client instrument of its own, since prom-client's
 * labels confuse values that hold `,` and `:`. A bad reading is skipped with a warning: a NaN from
 * a sensor must not stop a robot by way of its metrics.
 */
export class Metric {
  readonly type: MetricType;
  readonly labels: readonly string[];
  private readonly library = createRequire(import.meta.url)('prom-client') as typeof Prometheus;
  private readonly series = new Map<string, { values: string[]; instrument: Instrument }>();
  private readonly only: Instrument | undefined;
  private readonly warned = new Set<string>();

  constructor(
    readonly owner: Task,
    readonly name: string,
    readonly attributes: Readonly<Record<string, string>>,
    private readonly form: Form,
  ) {
    this.type = form.type;
    this.labels = form.labels;
    if (this.labels.length === 0) this.only = this.seriesFor({});
  }

  inc(by = 1, labels?: Given): void {
    if (!Number.isFinite(by) || (by < 0 && this.type === 'counter')) return this.skip(by);
    (this.seriesFor(labels) as Prometheus.Counter | undefined)?.inc(by);
  }

  set(value: number, labels?: Given): void {
    if (typeof value !== 'number') return this.skip(value);
    (this.seriesFor(labels) as Prometheus.Gauge | undefined)?.set(value);
  }

  observe(value: number, labels?: Given): void {
    if (!Number.isFinite(value)) return this.skip(value);
    (this.seriesFor(labels) as Prometheus.Histogram | undefined)?.observe(value);
  }

  async collect(): Promise<CollectedMetric> {
    const readings = [...this.series.values()].map(async ({ values, instrument }) => {
      const own = Object.fromEntries(this.labels.map((label, at) => [label, values[at]!]));
      const lines: Prometheus.MetricValueWithName<string>[] = (await instrument.get()).values;
      return lines.map(({ metricName, labels: { le }, value }) => ({
        ...(metricName && { suffix: metricName.slice('series'.length) }),
        labels: { ...this.attributes, ...own, ...(le !== undefined && { le: String(le) }) },
        value,
      }));
    });
    const { type, help } = this.form;
    return { name: this.name, help, type, values: (await Promise.all(readings)).flat() };
  }

  private seriesFor(given: Given): Instrument | undefined {
    if (this.only && given === undefined) return this.only;
    const values = this.labels.map((label) => given?.[label]);
    if (values.includes(undefined) || Object.keys(given ?? {}).length !== values.length) {
      const wanted = values.length > 0 ? `the labels ${this.labels.join(', ')}` : 'no labels';
      const message = `the metric "${this.name}" takes ${wanted}.`;
      throw new UnrosError('INVALID_METRIC', message, { path: this.owner.path });
    }
    const texts = values.map(String);
    const key = texts.length === 1 ? texts[0]! : JSON.stringify(texts);
    const known = this.series.get(key);
    if (known) return known.instrument;
    if (this.series.size >= MAX_SERIES) {
      this.warnOnce('series', `has ${MAX_SERIES} series, so new label values are not counted`);
      return undefined;
    }
    const instrument = this.createInstrument();
    this.series.set(key, { values: texts, instrument });
    return instrument;
  }

  private createInstrument(): Instrument {
    const { Counter, Gauge, Histogram } = this.library;
    const { type, help, buckets } = this.form;
    const config = { name: 'series', help, registers: [] };
    if (type === 'histogram') {
      return new Histogram({ ...config, ...(buckets && { buckets: [...buckets] }) });
    }
    return type === 'counter' ? new Counter(config) : new Gauge(config);
  }

  private skip(value: unknown): void {
    this.warnOnce('value', `cannot take ${String(value)}, so such values are skipped`);
  }

  private warnOnce(kind: string, problem: string): void {
    if (this.warned.has(kind)) return;
    this.warned.add(kind);
    this.owner.log.warn(`The ${this.type} "${this.name}" ${problem}`);
  }
}
