import { defineNode, type NodeDefinition, type NodeScope, type Topic } from 'unros';
import { checkSilence, checkWiring, refuse } from './options.js';
import { SafeOutput } from './safe-output.js';

export interface PriorityMuxOptions<T> {
  /** Highest priority first. Each shuts out those after it until it has been silent this long. */
  readonly inputs: readonly { readonly topic: Topic<NoInfer<T>>; readonly silenceMs: number }[];
  readonly output: Topic<T>;
  /** The command that stops the machine. */
  readonly safe: NoInfer<T>;
  /**
   * A retained topic that beats every input, from `true` until `false`. With `silenceMs` it is a
   * heartbeat too: the machine moves only while `false` keeps coming.
   */
  readonly emergencyStop?: { readonly topic: Topic<boolean>; readonly silenceMs?: number };
  /** Gets the name of the topic that is in control, or `null`, whenever that changes. */
  readonly selected?: Topic<string | null>;
}

function checkOptions<T>(name: string, options: PriorityMuxOptions<T>): Topic[] {
  const { inputs, emergencyStop: stop } = options;
  if (!Array.isArray(inputs) || inputs.length === 0) {
    refuse(name, '"inputs" must list at least one { topic, silenceMs }.');
  }
  const topics: Topic[] = [...(stop ? [stop] : []), ...inputs].map((input) => input?.topic);
  checkWiring(name, topics, options);
  for (const { silenceMs } of inputs) checkSilence(name, silenceMs);
  if (stop?.silenceMs !== undefined) checkSilence(name, stop.silenceMs);
  if (stop && !stop.topic.retain) {
    const remedy = `Define it with { retain: true }.`;
    refuse(name, `a restart would forget the emergency stop on "${stop.topic.name}". ${remedy}`);
  }
  return topics;
}

function arbitrate<T>(node: NodeScope, options: PriorityMuxOptions<T>): Promise<void> {
  const { inputs, emergencyStop: stop, selected } = options;
  const output = new SafeOutput(node, options.output, options.safe);
  const ranking: Topic[] = [...(stop ? [stop] : []), ...inputs].map(({ topic }) => topic);
  const claims = new Set<Topic>();
  let inControl: Topic | undefined;

  const setClaim = (topic: Topic, isClaimed: boolean): void => {
    if (claims.has(topic) === isClaimed) return;
    if (isClaimed) claims.add(topic);
    else claims.delete(topic);
    const winner = ranking.find((candidate) => claims.has(candidate));
    if (winner === inControl) return;
    inControl = winner;
    // The next in line takes over with its next command, never with one that it sent earlier.
    if (!isClaimed && !output.isSafe) output.makeSafe();
    if (selected) node.publish(selected, winner?.name ?? null);
    if (winner && winner === stop?.topic) node.log.warn(`Emergency stop on "${winner.name}"`);
    else node.log.info(winner ? `"${winner.name}" is in control` : 'No input is in control');
  };

  if (selected) node.publish(selected, null);
  if (stop) {
    const { topic, silenceMs } = stop;
    const engage = (): void => {
      output.makeSafe();
      setClaim(topic, true);
    };
    const isHeartbeat = silenceMs !== undefined;
    if (isHeartbeat) setClaim(topic, true);
    node.on(
      topic,
      // Only `false` releases it: a garbled message must not.
      (isEngaged) => (isEngaged === false ? setClaim(topic, false) : engage()),
      isHeartbeat ? { silenceMs, maxAgeMs: silenceMs, onSilence: engage } : {},
    );
  }
  for (const { topic, silenceMs } of inputs) {
    const offer = (command: unknown): void => {
      setClaim(topic, true);
      if (inControl === topic) output.pass(command);
    };
    const onSilence = (): void => setClaim(topic, false);
    node.on(topic, offer, { silenceMs, maxAgeMs: silenceMs, onSilence });
  }
  return output.untilCancelled();
}

/**
 * Passes on the commands of the highest input that is not silent. It publishes `safe` when it
 * starts, on an emergency stop, when the input in control goes silent and when it is cancelled.
 */
export function priorityMux<T>(options: PriorityMuxOptions<T>): NodeDefinition<void, void> {
  const name = 'mux';
  const { output, selected } = options;
  const subscribes = checkOptions(name, options);
  const publishes = selected ? [output, selected] : [output];
  return defineNode(name, (node) => arbitrate(node, options), { subscribes, publishes });
}
