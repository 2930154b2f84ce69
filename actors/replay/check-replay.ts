import { inspect } from 'node:util';
import { defineApp, defineNode, UnrosError } from 'unros';
import type { AppDefinition } from 'unros';
import type { SimulateOptions } from 'unros/testing';
import { isRuntimeReport, runtimeTopics, type Origin } from '../recording/format.js';
import { patternNames, type TopicPattern } from '../recording/options.js';
import { readBatches } from '../recording/read-recording.js';
import { topicFilter, withoutSlash } from '../recording/topic-filter.js';
import { firstDifference, type Leeway } from './first-difference.js';
import { isAppStop, isSettingNotice, planReplay, REPLAY_NODE } from './stand-ins.js';
import type { ReplayPlan, StandInOptions } from './stand-ins.js';

/** Recordings hold nanoseconds. */
const ROUNDING_MS = 0.001;
/** A real run stops with work still under way, which simulated time would have finished. */
const REAL_END_SLACK_MS = 100;
const REAL_TIME_NOTE =
  '\nThat run was in real time, so node.now() differs, and a timer may fall on the other side of a ' +
  'message. Leave out what depends on either with "ignore" or "compare".';

/** The options of `simulate` apply too. The seed is the recorded run's by default. */
export interface CheckReplayOptions extends StandInOptions, Omit<SimulateOptions, 'script'> {
  /** The topics to compare. By default, all that the nodes which run now published then. */
  readonly compare?: readonly TopicPattern[];
  /** Fields to leave out, at any depth, such as `stamp` or `header.stamp`. */
  readonly ignore?: readonly string[];
  /** How far two numbers may be apart: 0 by default. */
  readonly tolerance?: number;
  /** How far a message's time may move. By default: not at all if the run was simulated, else freely. */
  readonly timeToleranceMs?: number;
}

export interface ReplayCheck {
  /** How many messages were found the same, by topic. */
  readonly compared: Readonly<Record<string, number>>;
  /** The exit code of the replayed run. */
  readonly code: number;
}

interface Sample {
  timeMs: number;
  data: unknown;
}

/**
 * Runs an app against a recording in simulated time, and compares what its nodes publish now with
 * what they published then, up to the moment that run began to stop. Rejects with `REPLAY_DIFFERS`,
 * naming the first difference, and with `REPLAY_FAILED` if a node fails.
 */
export async function checkReplay(
  app: AppDefinition,
  file: string,
  options: CheckReplayOptions = {},
): Promise<ReplayCheck> {
  const patterns = patternNames('compare', options.compare);
  const isNamed = topicFilter(patterns);
  const plan = await planReplay(app, file, { ...options, spare: topicFilter(patterns ?? []) });
  const isCompared = (origin: Origin): boolean =>
    !isRuntimeReport(origin) &&
    !isSettingNotice(origin, plan.info) &&
    isNamed(origin.topic) &&
    !plan.isReplayed(origin);
  const topics = plan.info.topics.filter(({ name: topic, publishers, messages }) => {
    const origins = publishers.length > 0 ? publishers : [undefined];
    return messages > 0 && origins.some((publisher) => isCompared({ topic, publisher }));
  });
  const names = topics.map(({ name }) => name);
  const unknown = patterns?.find((pattern) => !names.some(topicFilter([pattern])));
  if (unknown !== undefined) throw nothingToCompare(file, unknown);

  const published = new Map(names.map((name) => [withoutSlash(name), [] as Sample[]]));
  const { simulate } = await import('unros/testing');
  const run = await simulate(watched(plan, published), {
    maxSteps: plan.maxSteps,
    ...options,
    set: plan.set,
    seed: options.seed ?? plan.info.seed ?? 1,
    replace: { ...plan.replace, ...options.replace },
  });
  const failure = run.logs.findLast(({ level, fields }) => level === 'error' && fields?.error);
  if (run.code === 1 && failure) {
    const { stack, message } = failure.fields!.error as { stack?: string; message?: string };
    const what = `${failure.path} failed at ${seconds(failure.time + plan.startMs)} of ${file}`;
    throw new UnrosError('REPLAY_FAILED', `${what}:\n${stack ?? message}`);
  }
  const compared = await compareAll(file, plan, published, isCompared, options);
  if (Object.keys(compared).length === 0) throw nothingToCompare(file, 'any topic');
  return { compared, code: run.code };
}

function watched({ app, startMs }: ReplayPlan, published: Map<string, Sample[]>): AppDefinition {
  const watcher = defineNode('comparer', async (node) => {
    node.observe({
      message({ topic, publisher, time, data }) {
        if (publisher.path === `${app.name}/${REPLAY_NODE}`) return;
        published.get(withoutSlash(topic.name))?.push({ timeMs: time + startMs, data });
      },
    });
    await node.cancelled;
  });
  return defineApp(
    app.name,
    (setup) => {
      setup.add(watcher, { helper: true });
      return app.setup(setup);
    },
    app,
  );
}

async function compareAll(
  file: string,
  { info, startMs, endMs }: ReplayPlan,
  published: Map<string, Sample[]>,
  isCompared: (origin: Origin) => boolean,
  options: CheckReplayOptions,
): Promise<Record<string, number>> {
  const { ignore = [], tolerance = 0, timeToleranceMs = info.isSimulated ? 0 : Infinity } = options;
  const ignores = (field: string): boolean => ignore.some((end) => `.${field}`.endsWith(`.${end}`));
  const counts = new Map<string, number>();
  const note = info.isSimulated ? '' : REAL_TIME_NOTE;
  const wants = (origin: Origin): boolean =>
    isCompared(origin) || origin.topic === runtimeTopics.node;
  recorded: for await (const batch of readBatches(file, { onWarning: () => {} }, wants)) {
    for (const message of batch) {
      if (isAppStop(message) || message.timeMs > endMs) break recorded;
      if (isRuntimeReport(message) || message.timeMs < startMs) continue;
      const topic = withoutSlash(message.topic);
      const index = counts.get(topic) ?? 0;
      const now = published.get(topic)![index];
      const why = contrast(message, now, { tolerance, ignores }, timeToleranceMs);
      if (why) throw differs(topic, index, why, { then: message, now, note });
      counts.set(topic, index + 1);
    }
  }
  const lastMs = endMs - (info.isSimulated ? ROUNDING_MS : REAL_END_SLACK_MS);
  const [extra] = [...published]
    .map(([topic, samples]) => ({ topic, index: counts.get(topic) ?? 0, samples }))
    .flatMap(({ topic, index, samples }) =>
      samples[index] ? { topic, index, ...samples[index] } : [],
    )
    .filter(({ timeMs }) => timeMs < lastMs)
    .sort((a, b) => a.timeMs - b.timeMs);
  if (extra) {
    throw differs(extra.topic, extra.index, 'it was not published then', { now: extra, note });
  }
  return Object.fromEntries(counts);
}

function contrast(
  then: Sample,
  now: Sample | undefined,
  leeway: Leeway,
  timeToleranceMs: number,
): string | undefined {
  if (!now) return 'it is not published now';
  const found = firstDifference(then.data, now.data, leeway);
  if (found)
    return `${found.field || 'it'} was ${shown(found.then)} and is now ${shown(found.now)}`;
  const lateMs = now.timeMs - then.timeMs;
  if (Math.abs(lateMs) <= timeToleranceMs + ROUNDING_MS) return undefined;
  return `it comes ${Number(Math.abs(lateMs).toFixed(3))} ms ${lateMs > 0 ? 'later' : 'earlier'} now`;
}

const seconds = (ms: number): string => `${(ms / 1000).toFixed(3)} s`;
const shown = (value: unknown): string =>
  inspect(value, { depth: 4, breakLength: Infinity, maxArrayLength: 12, maxStringLength: 200 });

function differs(
  topic: string,
  index: number,
  why: string,
  { then, now, note }: { then?: Sample; now: Sample | undefined; note: string },
): Error {
  const side = (sample: Sample | undefined): string =>
    sample ? `${shown(sample.data)} at ${seconds(sample.timeMs)}` : 'nothing';
  return new UnrosError(
    'REPLAY_DIFFERS',
    `message ${index + 1} on "${topic}" differs: ${why}.\n  then: ${side(then)}\n  now:  ${side(now)}${note}`,
  );
}

const nothingToCompare = (file: string, topic: string): Error =>
  new UnrosError(
    'NOTHING_TO_COMPARE',
    `${file} holds nothing on ${topic} from the nodes that run now. ` +
      'Name the inputs in "topics", and the outputs in "compare".',
  );
