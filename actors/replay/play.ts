import { checkMessage, defineTopic, type Scope, type Topic } from 'unros';
import { DropTally } from '../recording/drop-tally.js';
import { isRuntimeReport, runtimeTopics } from '../recording/format.js';
import type { Origin, SettingChange } from '../recording/format.js';
import { checkOption } from '../recording/options.js';
import { readBatches, type RecordedMessage } from '../recording/read-recording.js';
import { RecordingScan } from '../recording/recording-scan.js';
import { withoutSlash } from '../recording/topic-filter.js';
import { repeatChange } from './setting-changes.js';

export interface Span {
  /** Where to start, in the recording's time. The last earlier value of each retained topic comes first. */
  readonly fromMs?: number | undefined;
  readonly toMs?: number | undefined;
}

interface Playback extends Span {
  file: string;
  speed: number;
  wants(origin: Origin): boolean;
  changesSettings?: boolean;
  /** Called once, when the messages up to this time have been published and handled. */
  cue?: { atMs: number; run(): void };
}

export function checkSpan({ fromMs = 0, toMs = Infinity }: Span): void {
  checkOption('fromMs', fromMs, fromMs >= 0 && fromMs < Infinity, '0 or more');
  checkOption('toMs', toMs, toMs >= fromMs, 'at least fromMs');
}

/** Publishes recorded messages from `scope`, and resolves to the names of their topics. */
export async function play(scope: Scope, playback: Playback): Promise<Set<string>> {
  const { file, speed, fromMs, toMs, wants, changesSettings = false } = playback;
  const topicFor = topicFinder(scope);
  const played = new Set<string>();
  const drops = new DropTally(scope, 'replay');
  const firstMs = await scope.io(() => firstTime(file));
  const startMs = Math.max(fromMs ?? firstMs, firstMs);
  let { cue } = playback;
  /** Set once the start has been found, which takes a while in a long file. */
  let origin: number | undefined;

  async function reach(timeMs: number): Promise<void> {
    origin ??= scope.now();
    const waitMs = origin + (timeMs - startMs) / speed - scope.now();
    if (waitMs > 0) await scope.sleep(waitMs);
    // Each message is handled before the next, as in the field, whatever the speed or the seed.
    await scope.yield({ untilIdle: true });
  }

  async function cueBefore(timeMs: number): Promise<void> {
    if (!cue || cue.atMs >= timeMs) return;
    await reach(cue.atMs);
    cue.run();
    cue = undefined;
  }

  const batches = readBatches(file, { fromMs, toMs, onWarning: scope.log.warn }, (origin) =>
    isRuntimeReport(origin)
      ? changesSettings && origin.topic === runtimeTopics.setting
      : wants(origin),
  );
  try {
    for (let next; !(next = await scope.io(() => batches.next())).done;) {
      if (scope.isCancelled) return played;
      for (const message of next.value) {
        await cueBefore(message.timeMs);
        await reach(message.timeMs);
        if (isRuntimeReport(message)) {
          repeatChange(scope, message.data as SettingChange);
          continue;
        }
        const topic = topicFor(message);
        let { data } = message;
        try {
          // What an unros node published has been in an app before, as it is.
          if (message.publisher === undefined) data = checkMessage(topic, data);
        } catch (error) {
          drops.add(topic.name, (error as Error).message);
          drops.reportIfDue();
          continue;
        }
        await scope.publish(topic, data, { wait: true });
        played.add(message.topic);
      }
    }
    await cueBefore(Infinity);
    await scope.yield({ untilIdle: true });
    return played;
  } finally {
    drops.report();
    await scope.io(() => batches.return());
  }
}

/** The recorder's first entry marks when the nodes started, a little after the clock did. */
async function firstTime(file: string): Promise<number> {
  for await (const [first] of new RecordingScan(file, () => {}).batches()) return first!.timeMs;
  return 0;
}

/** Finds the app's own definition of a topic, taking a ROS 2 bag's `/scan` for its `scan`. */
function topicFinder(scope: Scope): (message: RecordedMessage) => Topic {
  const known = new Map(scope.app.topics().map(({ topic }) => [topic.name, topic]));
  scope.observe({ subscription: ({ topic }) => known.set(topic.name, topic) });
  return ({ topic: name, retained }) => {
    const topic = known.get(name) ?? known.get(withoutSlash(name));
    if (topic && (topic.retain || !retained)) return topic;
    return defineTopic(topic?.name ?? name, { schema: topic?.schema, retain: retained });
  };
}
