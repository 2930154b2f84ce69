import type { CollectedMetric } from '../telemetry/metric.js';
import { registryOf } from '../telemetry/metrics.js';
import type { Link } from './link.js';

/** On the main thread: asks the node's thread for its metrics at each reading. */
export function askForMetrics({ inbox, outbox, task }: Link): void {
  // Readers share a question that is unanswered, so that a stuck thread does not pile them up.
  let answer: Promise<CollectedMetric[]> | undefined;
  let resolve = (_metrics: CollectedMetric[]): void => {};
  const source = (): Promise<CollectedMetric[]> =>
    (answer ??= new Promise((settle) => {
      resolve = settle;
      outbox.tell('collect', undefined);
    }));
  inbox.on('metrics', (metrics) => {
    answer = undefined;
    resolve(metrics);
  });
  const { sources } = registryOf(task);
  sources.add(source);
  task.onCancel(() => {
    sources.delete(source);
    resolve([]);
  });
}

export function answerWithMetrics({ inbox, outbox, task }: Link): void {
  inbox.on('collect', () => {
    void registryOf(task)
      .collect()
      .then((metrics) => outbox.tell('metrics', metrics));
  });
}
