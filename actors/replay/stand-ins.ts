import { defineApp, defineNode, UnrosError } from 'unros';
import type { AppDefinition, NodeDefinition, NodeInfo } from 'unros';
import { isRuntimeReport, runtimeTopics } from '../recording/format.js';
import type { Origin, SettingChange } from '../recording/format.js';
import { inspectRecording, type RecordingInfo } from '../recording/inspect-recording.js';
import { patternNames, type TopicPattern } from '../recording/options.js';
import { readRecording, type RecordedMessage } from '../recording/read-recording.js';
import { topicFilter } from '../recording/topic-filter.js';
import { checkSpan, play, type Span } from './play.js';
import { repeatChange, startingSettings } from './setting-changes.js';
import type { GivenSettings, TimedChange } from './setting-changes.js';
import { StartTimes, withLateStarts } from './start-times.js';

export interface StandInOptions extends Span {
  /** The topics to replay. Their publishers do not run. By default, those of nodes that only publish. */
  readonly topics?: readonly TopicPattern[] | undefined;
  /** More nodes that must not run, by path. What they published is replayed too. */
  readonly without?: readonly string[] | undefined;
}

/** An app in which a recording stands in for some of the nodes. */
export interface ReplayPlan {
  readonly info: RecordingInfo;
  /** The app with a replay node, which stops it when the recorded run stopped. */
  readonly app: AppDefinition;
  /** The idle nodes to run in the place of those that are replayed, by path. */
  readonly replace: Record<string, NodeDefinition>;
  /** The option `set` to run it with: the one given, and the live changes from before the start. */
  readonly set: string[];
  /** The part that is replayed, in the recording's time. */
  readonly startMs: number;
  readonly endMs: number;
  /** Enough for a simulation of any length of recording, yet an end to one that spins. */
  readonly maxSteps: number;
  isReplayed(origin: Origin): boolean;
}

export const REPLAY_NODE = 'unros-replay';
/** An empty group in each stand-in, which marks it in `unros ps` and in a recording of the replay. */
const REPLACED = 'unros-replaced';
const isWithin = (path: string, above: string): boolean => `${path}/`.startsWith(`${above}/`);

/** Whether this is a report that the app's own group is stopping. */
export function isAppStop(message: RecordedMessage): boolean {
  if (message.topic !== runtimeTopics.node || !isRuntimeReport(message)) return false;
  const { parentId, state } = message.data as NodeInfo;
  return parentId === undefined && !state.startsWith('active');
}

/** Whether this is the runtime's word of a changed setting, which a replay's runtime gives anew. */
export const isSettingNotice = ({ topic, publisher }: Origin, { app }: RecordingInfo): boolean =>
  topic === 'settings/changed' && publisher !== undefined && publisher === app;

export async function planReplay(
  app: AppDefinition,
  file: string,
  options: StandInOptions & GivenSettings & { spare?: (topic: string) => boolean },
): Promise<ReplayPlan> {
  checkSpan(options);
  const { fromMs, toMs, spare = () => false } = options;
  const info = await inspectRecording(file);
  const run = await surveyRun(file, info);
  const recorded = info.topics.filter(({ name: topic, messages, publishers: [publisher] }) => {
    const origin = { topic, publisher };
    return messages > 0 && !isRuntimeReport(origin) && !isSettingNotice(origin, info);
  });
  const patterns = patternNames('topics', options.topics);
  const names = recorded.map(({ name }) => name);
  const unknown = patterns?.find((pattern) => !names.some(topicFilter([pattern])));
  if (unknown !== undefined) {
    const message = `${file} has no message on ${unknown}. It has: ${names.join(', ') || 'none'}.`;
    throw new UnrosError('TOPIC_NOT_RECORDED', message);
  }
  const isChosen = topicFilter(patterns);
  // The child of a node that listens may be driven by it, so it is no sensor either.
  const onlyPublishes = (path: string): boolean =>
    run.nodes.has(path) &&
    ![...run.listeners].some((listener) => isWithin(listener, path) || isWithin(path, listener));
  // The app may have been renamed since, so paths are compared below its name.
  const then = (path: string): string =>
    `${info.app ?? app.name}/${isWithin(path, app.name) ? path.slice(app.name.length + 1) : path}`;
  const now = (path: string): string => app.name + path.slice((info.app ?? app.name).length);
  // A group stands for the nodes in it.
  const without = (options.without ?? []).map(then).flatMap((path) => {
    const within = [...run.nodes].filter((node) => isWithin(node, path));
    return within.length > 0 ? within : [path];
  });
  const replaced = new Set([
    ...recorded
      .filter(({ name }) => isChosen(name))
      .flatMap(({ publishers }) => (patterns ? publishers : publishers.filter(onlyPublishes))),
    ...without,
  ]);
  // An earlier replay published in the place of these, and they must not run beside its messages.
  if (replaced.has(then(REPLAY_NODE))) for (const path of run.standIns) replaced.add(path);
  const isReplayed = ({ topic, publisher }: Origin): boolean =>
    publisher === undefined
      ? isChosen(topic) && !spare(topic)
      : [...replaced].some((path) => isWithin(publisher, path));
  const replayed = recorded
    .filter(({ name: topic, publishers }) =>
      (publishers.length > 0 ? publishers : [undefined]).some((publisher) =>
        isReplayed({ topic, publisher }),
      ),
    )
    .map(({ name }) => name);
  if (replayed.length === 0) {
    const remedy = `Name the topics to replay, out of: ${names.join(', ') || 'none'}.`;
    throw new UnrosError('NOTHING_TO_REPLAY', `${file} has no node that only publishes. ${remedy}`);
  }
  const startMs = Math.max(fromMs ?? 0, info.fromMs);
  const endMs = Math.min(toMs ?? Infinity, run.stopMs ?? info.toMs);
  if (startMs > endMs) {
    const span = `it runs from ${info.fromMs / 1000} s to ${(run.stopMs ?? info.toMs) / 1000} s`;
    throw new UnrosError('NOTHING_TO_REPLAY', `${file} has nothing at that time: ${span}.`);
  }

  const paths = [...replaced]
    // A child goes with its parent.
    .filter((path) => ![...replaced].some((above) => above !== path && isWithin(path, above)))
    .map(now)
    // The command's own nodes, which publish for `unros pub` or for an earlier replay, stay.
    .filter((path) => !path.startsWith(`${app.name}/unros-`));
  const { set, left } = await startingSettings(app, options, run.changes, startMs);
  const player = defineNode(REPLAY_NODE, async (node) => {
    // A mistyped name would leave a driver running.
    const present = node.app.nodes().flatMap(({ kind, path }) => (kind === 'node' ? path : []));
    for (const path of without) {
      if (run.nodes.has(path) || present.includes(now(path))) continue;
      const message = `there is no node ${now(path)} to leave out. There are: ${present.join(', ')}.`;
      throw new UnrosError('NO_SUCH_NODE', message);
    }
    const instead = paths.length > 0 ? `, in the place of ${paths.join(', ')}` : '';
    node.log.info(`Replaying ${replayed.join(', ')}${instead}`);
    for (const change of left) repeatChange(node, change);
    const cue = { atMs: endMs, run: () => node.stop() };
    await play(node, {
      file,
      speed: 1,
      fromMs,
      toMs,
      wants: isReplayed,
      changesSettings: true,
      cue,
    });
  });
  const delayOf = (path: string): number =>
    paths.includes(path) ? 0 : (run.starts.byPath.get(then(path)) ?? 0) - startMs;
  const standIn = defineNode('stand-in', (node) => {
    node.group(REPLACED);
    return node.cancelled;
  });
  return {
    info,
    set,
    startMs,
    endMs,
    maxSteps: 2_000_000 + 100 * (info.messages + Math.ceil(endMs - startMs)),
    isReplayed,
    replace: Object.fromEntries(paths.map((path) => [path, standIn])),
    app: defineApp(
      app.name,
      (setup) => {
        // As a helper it goes on feeding the nodes while they stop, as their sensors did.
        setup.add(player, { helper: true });
        return withLateStarts(setup, (delayed) => app.setup(delayed), delayOf);
      },
      app,
    ),
  };
}

interface Survey {
  readonly nodes: Set<string>;
  /** The nodes that subscribed or served. */
  readonly listeners: Set<string>;
  /** Those that were replaced, if the run was a replay itself. */
  readonly standIns: Set<string>;
  readonly changes: TimedChange[];
  readonly starts: StartTimes;
  /** When it began to stop. */
  stopMs?: number;
}

async function surveyRun(file: string, info: RecordingInfo): Promise<Survey> {
  const run: Survey = {
    nodes: new Set(),
    listeners: new Set(),
    standIns: new Set(),
    changes: [],
    starts: new StartTimes(),
  };
  if (info.formatVersion === undefined) return run;
  const { node, subscription, server, setting } = runtimeTopics;
  const topics = [node, subscription, server, setting];
  for await (const message of readRecording(file, { topics, onWarning: () => {} })) {
    if (!isRuntimeReport(message)) continue;
    const { topic, timeMs, data } = message;
    if (isAppStop(message)) run.stopMs ??= timeMs;
    const { kind, name, path } = data as NodeInfo;
    if (topic === setting) run.changes.push({ ...(data as SettingChange), timeMs });
    else if (topic !== node) run.listeners.add(path);
    else if (name === REPLACED) run.standIns.add(path.slice(0, -REPLACED.length - 1));
    else if (kind === 'node') {
      run.nodes.add(path);
      run.starts.note(data as NodeInfo, timeMs);
    }
  }
  return run;
}
