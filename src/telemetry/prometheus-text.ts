import { Registry, type Metric } from 'prom-client';
import type { Runtime } from '../runtime/runtime.js';
import { builtInMetrics } from './built-in-metrics.js';
import type { CollectedMetric } from './metric.js';
import type { MetricSource } from './metrics.js';

export const SOURCE_PATIENCE_MS = 1000;

interface Family extends Omit<CollectedMetric, 'values'> {
  readonly lines: Map<string, { metricName: string; labels: object; value: number }>;
}

/** A thread that is stuck must not hide the figures that would show it. */
async function ask(source: MetricSource, { root }: Runtime): Promise<readonly CollectedMetric[]> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error('It did not answer in time')), SOURCE_PATIENCE_MS);
  });
  try {
    return await Promise.race([source(), late]);
  } catch (error) {
    root.log.debug("Leaving out a thread's metrics", { error });
    return [];
  } finally {
    clearTimeout(timer);
  }
}

/** Prometheus refuses a whole scrape for one repeated line, so equal series are added up. */
function merge(metrics: readonly CollectedMetric[], { root }: Runtime): Family[] {
  const families = new Map<string, Family>();
  for (const { name, help, type, values } of metrics) {
    const family = families.get(name) ?? { name, help, type, lines: new Map() };
    families.set(name, family);
    if (family.type !== type) {
      root.log.warn(`Leaving out the ${type} "${name}": there is a ${family.type} of that name`);
      continue;
    }
    for (const { suffix = '', labels, value } of values) {
      const key = JSON.stringify([suffix, Object.entries(labels).sort()]);
      const sum = value + (family.lines.get(key)?.value ?? 0);
      family.lines.set(key, { metricName: name + suffix, labels, value: sum });
    }
  }
  return [...families.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

export async function prometheusText(runtime: Runtime): Promise<string> {
  const { metrics } = runtime;
  const fromSources = [...(metrics?.sources ?? [])].map((source) => ask(source, runtime));
  const all = await Promise.all([
    builtInMetrics(runtime),
    metrics?.collect() ?? [],
    ...fromSources,
  ]);
  const registry = new Registry();
  merge(all.flat(), runtime).forEach(({ lines, ...family }, place) => {
    const get = (): unknown => ({ ...family, values: [...lines.values()] });
    // The registry's keys are those of a plain object, where a name like `valueOf` is taken.
    registry.registerMetric({ name: `family${place}`, get } as unknown as Metric);
  });
  return registry.metrics();
}
