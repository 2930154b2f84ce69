import type { TopicInfo } from '../runtime/app-view.js';
import type { Runtime } from '../runtime/runtime.js';
import type { CollectedMetric, MetricType } from './metric.js';

/** The runtime's own figures, read from the counts that it keeps anyway. */
export function builtInMetrics({ view, host }: Runtime): CollectedMetric[] {
  const states = new Map(Object.entries({ active: 0, cancelling: 0 }));
  const restartsByPath = new Map<string, number>();
  for (const { kind, state, path, restarts } of view.nodes()) {
    if (kind !== 'node') continue;
    const phase = state.split('.')[0]!;
    states.set(phase, (states.get(phase) ?? 0) + 1);
    if (restarts > 0) restartsByPath.set(path, (restartsByPath.get(path) ?? 0) + restarts);
  }
  const topics = view.topics();
  const byTopic = (field: keyof TopicInfo & ('published' | 'dropped' | 'queued')): Rows =>
    topics.map((info) => [info.topic.name, info[field]]);
  const lagsMs = host.loopLag?.recentMs ?? [];
  const lag = {
    mean: lagsMs.reduce((sum, ms) => sum + ms, 0) / (lagsMs.length || 1),
    max: Math.max(0, ...lagsMs),
  };
  const lags: Rows = Object.entries(lag).map(([stat, ms]) => [stat, Math.round(ms * 1000) / 1e6]);

  return [
    metric('gauge', 'nodes', 'Nodes by lifecycle state', 'state', [...states]),
    metric('counter', 'restarts_total', 'Restarts by a supervisor', 'path', [...restartsByPath]),
    metric('counter', 'messages_total', 'Messages published', 'topic', byTopic('published')),
    metric('counter', 'drops_total', 'Messages dropped', 'topic', byTopic('dropped')),
    metric('gauge', 'queue_depth', 'Messages that wait to be read', 'topic', byTopic('queued')),
    ...(host.loopLag
      ? [metric('gauge', 'event_loop_lag_seconds', 'How late timers ran lately', 'stat', lags)]
      : []),
  ];
}

type Rows = [string, number][];

function metric(
  type: MetricType,
  name: string,
  help: string,
  label: string,
  rows: Rows,
): CollectedMetric {
  const values = rows.map(([key, value]) => ({ labels: { [label]: key }, value }));
  return { name: `unros_${name}`, help, type, values };
}
