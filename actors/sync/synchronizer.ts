import { defineNode, type NodeDefinition, type Topic, UnrosError } from 'unros';
import { requireNotNegative, requireNumbers, requirePositive } from '../geometry/checks.js';
import { stampToMs } from '../geometry/stamp.js';
import { Matcher, type Stamped } from './matcher.js';

export interface SynchronizerOptions<Messages extends Record<string, Stamped>> {
  /** Two or more topics whose messages have a `header.stamp`. */
  readonly inputs: { readonly [Key in keyof Messages]: Topic<Messages[Key]> };
  /** Gets each set, under the keys of `inputs`. */
  readonly output: Topic<NoInfer<Messages>>;
  /** How far apart the stamps in a set may be. By default they must be equal. */
  readonly toleranceMs?: number;
  /** How many messages of each input wait for partners: 100 by default. */
  readonly capacity?: number;
  /** After this long with no set, a warning says why: 2 s by default. */
  readonly silenceMs?: number;
}

/** Publishes sets of messages, one from each input, that were stamped at about the same time. */
export function synchronizer<Messages extends Record<string, Stamped>>(
  options: SynchronizerOptions<Messages>,
): NodeDefinition<void, void> {
  const { output, toleranceMs = 0, capacity = 100, silenceMs = 2000 } = options;
  const keys = Object.keys(options.inputs);
  const topics = Object.values<Topic<Stamped>>(options.inputs);
  requireNumbers('synchronizer', '2 or more topics', { inputs: keys.length }, (n) => n >= 2);
  requireNotNegative('synchronizer', { toleranceMs });
  requirePositive('synchronizer', { capacity, silenceMs });

  return defineNode(
    'synchronizer',
    async (node) => {
      const unmatched = node.metrics.counter('unmatched_total', {
        help: 'Messages that were dropped because they found no partners',
        labels: ['input'],
      });
      const onDrop = (input: number, count: number): void =>
        unmatched.inc(count, { input: topics[input]!.name });
      const matcher = new Matcher(topics.length, { toleranceMs, capacity, onDrop });
      /** Each input's latest stamp since the last check. */
      const heard = new Map<Topic<Stamped>, number>();
      let sets = 0;
      let lastComplaint: string | undefined;

      topics.forEach((topic, input) => {
        node.on(topic, (message) => {
          heard.set(topic, stampOf(message, topic));
          const set = matcher.add(input, message);
          if (!set) return;
          sets++;
          const entries = keys.map((key, index) => [key, set[index]]);
          node.publish(output, Object.fromEntries(entries) as Messages);
        });
      });

      node.every(silenceMs, () => {
        const silent = topics.filter((topic) => !heard.has(topic)).map(({ name }) => `"${name}"`);
        const complaint = sets > 0 ? undefined : silent.join(', ');
        if (complaint !== undefined && complaint !== lastComplaint) {
          const apartMs = Math.max(...heard.values()) - Math.min(...heard.values());
          const why = complaint
            ? `nothing has come on ${complaint}`
            : `the latest stamps are ${+apartMs.toFixed(6)} ms apart, and toleranceMs is ${toleranceMs}`;
          node.log.warn(`No set for "${output.name}" in ${silenceMs} ms: ${why}.`);
        }
        lastComplaint = complaint;
        sets = 0;
        heard.clear();
      });
      await node.cancelled;
    },
    { subscribes: topics, publishes: [output] },
  );
}

function stampOf(message: Stamped, topic: Topic<Stamped>): number {
  const timeMs = message?.header?.stamp ? stampToMs(message.header.stamp) : NaN;
  if (Number.isFinite(timeMs)) return timeMs;
  const problem = `a message on "${topic.name}" has no header.stamp of { sec, nanosec }. Stamp it with msToStamp(node.now()).`;
  throw new UnrosError('STAMP_MISSING', problem);
}
