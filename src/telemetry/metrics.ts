import { invalidArgument } from '../runtime/arguments.js';
import { UnrosError } from '../runtime/errors.js';
import type { Member } from '../runtime/member.js';
import type { Task } from '../runtime/task.js';
import { Metric, type CollectedMetric, type MetricType } from './metric.js';

type LabelValue = string | number | boolean;
type Labels<Label extends string> = [Label] extends [never]
  ? []
  : [labels: Readonly<Record<Label, LabelValue>>];

export interface MetricOptions<Label extends string = never> {
  readonly help?: string;
  /** Its own dimensions. Each update gives a value for all of them. */
  readonly labels?: readonly Label[];
}

export interface Counter<Label extends string = never> {
  inc(by?: number, ...labels: Labels<Label>): void;
}

export interface Gauge<Label extends string = never> {
  set(value: number, ...labels: Labels<Label>): void;
  inc(by?: number, ...labels: Labels<Label>): void;
}

export interface Histogram<Label extends string = never> {
  observe(value: number, ...labels: Labels<Label>): void;
}

/** Registers metrics. Their series last until the scope that registered them is complete. */
export interface Metrics {
  counter<const L extends string = never>(name: string, options?: MetricOptions<L>): Counter<L>;
  gauge<const L extends string = never>(name: string, options?: MetricOptions<L>): Gauge<L>;
  histogram<const L extends string = never>(
    name: string,
    options?: MetricOptions<L> & { readonly buckets?: readonly number[] },
  ): Histogram<L>;
}

/** Where a node, task or group puts the metrics that are registered in and below it. */
export interface MetricScopeOptions {
  /** Its part of their names. By default a node or group gives its name, and a task nothing. */
  readonly label?: string | false | undefined;
  /** Dimensions for all of them. */
  readonly attributes?: Readonly<Record<string, LabelValue>> | undefined;
}

export type MetricSource = () => Promise<readonly CollectedMetric[]>;

const NAME = /^[a-zA-Z][a-zA-Z0-9_]*$/;
const HISTOGRAM_SUFFIXES = ['_bucket', '_sum', '_count'];

function checkMetricName(what: string, name: unknown, path: string): void {
  if (typeof name === 'string' && NAME.test(name)) return;
  throw invalidArgument(what, 'a letter followed by letters, digits or "_"', name, path);
}

export function checkMetricScope({ label, attributes }: MetricScopeOptions, path: string): void {
  if (label !== undefined && label !== false) checkMetricName('A label', label, path);
  for (const key in attributes) checkMetricName("An attribute's key", key, path);
}

/** What the labels and attributes of `member` and all above it add up to. */
export function metricScopeOf(member: Member): {
  prefix: string;
  attributes: Record<string, string>;
} {
  if (!member.parent) return { prefix: '', attributes: {} };
  const { prefix, attributes } = metricScopeOf(member.parent);
  const isNamed = member.kind === 'node' || member.kind === 'group';
  const { label = isNamed && member.identity.name.replace(/\W+/g, '_') } = member.options;
  for (const [key, value] of Object.entries(member.options.attributes ?? {})) {
    attributes[key] = String(value);
  }
  return { prefix: label ? `${prefix}${label}_` : prefix, attributes };
}

/** An app's metrics. It is made when the first one is registered. */
export class MetricRegistry {
  /** By name, and then by attributes. */
  readonly families = new Map<string, Map<string, Metric>>();
  /** Metrics that are kept elsewhere, such as in a thread. Each is asked at every reading. */
  readonly sources = new Set<MetricSource>();

  add(owner: Task, metric: Metric): void {
    const { name, type, labels, attributes } = metric;
    const refuse = (code: string, problem: string): never => {
      throw new UnrosError(code, `the metric "${name}" ${problem}`, { path: owner.path });
    };
    if (!NAME.test(name))
      refuse('INVALID_METRIC', 'must start with a letter. Set the option label.');
    if (name.startsWith('unros_')) {
      refuse('INVALID_METRIC', 'starts with "unros_", which is reserved for the runtime.');
    }
    const own = type === 'histogram' ? [...labels, 'le'] : labels;
    const clash = own.find((key, at) => Object.hasOwn(attributes, key) || own.indexOf(key) < at);
    if (clash) {
      const other = Object.hasOwn(attributes, clash)
        ? 'an attribute of its scope'
        : 'another label';
      refuse(
        'INVALID_METRIC',
        `has the label "${clash}", which clashes with ${other}. Rename one.`,
      );
    }

    const rival = this.rivalOf(metric);
    if (rival) {
      const labelled = rival.labels.length > 0 ? ` with the labels ${rival.labels.join(', ')}` : '';
      const theirs = `the ${rival.type} "${rival.name}"${labelled} of ${rival.owner.path}`;
      refuse('DUPLICATE_METRIC', `clashes with ${theirs}. Rename one.`);
    }
    // To Prometheus, an empty value is no value.
    const given = Object.entries(attributes).filter(([, value]) => value !== '');
    const place = JSON.stringify(given.sort(([a], [b]) => (a < b ? -1 : 1)));
    const family = this.families.get(name) ?? new Map<string, Metric>();
    const twin = family.get(place)?.owner.path;
    if (twin) {
      const remedy = 'Register it once, or tell the two apart with the option attributes.';
      refuse('DUPLICATE_METRIC', `has been registered by ${twin} already. ${remedy}`);
    }
    this.families.set(name, family.set(place, metric));
    owner.onDrop(() => {
      family.delete(place);
      if (family.size === 0) this.families.delete(name);
    });
  }

  /** The app's own metrics as plain data, without the built-in ones and the sources. */
  collect(): Promise<CollectedMetric[]> {
    const all = [...this.families.values()].flatMap((family) => [...family.values()]);
    return Promise.all(all.map((metric) => metric.collect()));
  }

  /** A metric of another form whose lines would have the same name. */
  private rivalOf({ name, type, labels }: Metric): Metric | undefined {
    const first = (called: string): Metric | undefined =>
      this.families.get(called)?.values().next().value;
    const same = first(name);
    if (same) return same.type === type && `${same.labels}` === `${labels}` ? undefined : same;
    for (const suffix of HISTOGRAM_SUFFIXES) {
      const stem = name.endsWith(suffix) ? first(name.slice(0, -suffix.length)) : undefined;
      if (stem?.type === 'histogram') return stem;
      if (type === 'histogram' && first(name + suffix)) return first(name + suffix);
    }
    return undefined;
  }
}

export function registryOf({ runtime }: Member): MetricRegistry {
  return (runtime.metrics ??= new MetricRegistry());
}

export function metricsOf(task: Task): Metrics {
  const register =
    (type: MetricType) =>
    (name: string, options: MetricOptions<string> & { buckets?: readonly number[] } = {}) => {
      const { labels = [], buckets, help } = options;
      checkMetricName("A metric's name", name, task.path);
      if (!Array.isArray(labels)) throw invalidArgument('labels', 'a list', labels, task.path);
      for (const label of labels) checkMetricName("A metric's label", label, task.path);
      const rises = (bound: number, at: number): boolean =>
        Number.isFinite(bound) && (at === 0 || bound > buckets![at - 1]!);
      if (buckets && !(Array.isArray(buckets) && buckets.every(rises))) {
        throw invalidArgument('buckets', 'a list of finite numbers that rise', buckets, task.path);
      }
      const { prefix, attributes } = metricScopeOf(task);
      const form = { type, help: help || name, labels: labels.toSorted(), buckets };
      const metric = new Metric(task, prefix + name, attributes, form);
      registryOf(task).add(task, metric);
      return metric;
    };
  const [counter, gauge, histogram] = (['counter', 'gauge', 'histogram'] as const).map(register);
  return { counter, gauge, histogram } as Metrics;
}
