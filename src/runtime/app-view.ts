import type { StateValue } from 'xstate';
import type { MachineOutline } from '../machines/outline.js';
import type { Goal } from '../messaging/goal.js';
import type { Server } from '../messaging/server.js';
import type { Service } from '../messaging/service.js';
import type { Topic } from '../messaging/topic.js';
import { settingsOf, type SettingInfo } from '../settings/settings.js';
import type { Outcome } from './handle.js';
import type { Identity } from './identity.js';
import type { Member } from './member.js';
import { ObservedMessage, type PublishedMessage } from './observers.js';
import type { Runtime } from './runtime.js';
import type { Task } from './task.js';

/** A node or group, as plain data. */
export interface NodeInfo {
  readonly id: string;
  /** The nearest node or group above. The app's own group has none. */
  readonly parentId: string | undefined;
  readonly kind: 'node' | 'group';
  readonly name: string;
  readonly path: string;
  readonly tags: readonly string[];
  /** Its lifecycle state, such as `active.running`, `cancelling.cleanup` or `complete`. */
  readonly state: string;
  /** How it ended, once it is complete. */
  readonly status: Outcome['status'] | undefined;
  readonly restarts: number;
  /** Of a machine node that has started: its chart, and where in it the machine is. */
  readonly machine: { readonly outline: MachineOutline; readonly value: StateValue } | undefined;
}

export interface TopicInfo {
  readonly topic: Topic;
  readonly published: number;
  readonly dropped: number;
  /** Messages that wait in its subscriptions. */
  readonly queued: number;
  /** Those who have published on it so far, one for each path and 64 at most. */
  readonly publishers: readonly Identity[];
  readonly subscribers: readonly Identity[];
  readonly retained: PublishedMessage | undefined;
}

export interface ServerInfo {
  readonly target: Service | Goal;
  readonly server: Identity;
}

/** The running app, as any of its scopes sees it. */
export interface AppView {
  readonly name: string;
  /** This run's folder for logs, videos and recordings. A run without a log folder has none. */
  readonly folder: string | undefined;
  /** The wall-clock time at which `now()` was 0, in milliseconds since 1970. */
  readonly startedAt: number;
  readonly isSimulated: boolean;
  /** What `random()` starts from. A run in real time picks its own. */
  readonly seed: number;
  /** How many pieces of shielded work are pending. */
  readonly shieldedCount: number;
  /** The app's own group and all nodes and groups in it, parents first. */
  nodes(): NodeInfo[];
  topics(): TopicInfo[];
  servers(): ServerInfo[];
  /** The built-in metrics and those of all scopes, as Prometheus text. */
  metrics(): Promise<string>;
  /** The settings in force, with secrets masked. */
  settings(): SettingInfo[];
  /** Changes a live setting, or throws and changes nothing. A string is read as `--set` reads it. */
  changeSetting(key: string, value: unknown): void;
  /** The paths of those who are being stopped and have yet to finish. */
  waitingFor(): string[];
  /** Cancels what has this path or id. Resolves to how many that were, once they are complete. */
  cancel(pathOrId: string): Promise<number>;
}

const isListed = ({ kind }: Member): boolean => kind === 'node' || kind === 'group';

export function describeNode(member: Member): NodeInfo {
  const { id, name, path, tags } = member.identity;
  const { restarts = 0, machine } = member as Partial<Task>;
  let parent = member.parent;
  while (parent && !isListed(parent)) parent = parent.parent;
  return {
    id,
    parentId: parent?.identity.id,
    kind: member.kind as NodeInfo['kind'],
    name,
    path,
    tags,
    state: member.state.name,
    status: member.outcome?.status,
    restarts,
    machine: machine && { outline: machine.outline, value: machine.value },
  };
}

export function describeServer({ target, owner }: Server): ServerInfo {
  return { target, server: owner.identity };
}

/** The innermost of those that are cancelling, and the shielded work that they wait for. */
function blockersIn(member: Member): Member[] {
  const below = [...(member.children ?? [])].flatMap((child) =>
    child.isActive && child.options.shielded && !member.isActive ? [child] : blockersIn(child),
  );
  return below.length === 0 && !member.isActive && member.kind !== 'group' ? [member] : below;
}

export function createAppView(runtime: Runtime): AppView {
  const members = (): Member[] => [runtime.root, ...runtime.root.descendants()];
  return {
    name: runtime.root.path,
    folder: runtime.folder,
    startedAt: runtime.world.startedAt,
    isSimulated: runtime.world.isSimulated,
    seed: runtime.world.seed,
    get shieldedCount(): number {
      return members().filter(({ options, kind }) => options.shielded && kind !== 'inner').length;
    },
    nodes: () => [
      ...members().filter(isListed).map(describeNode),
      ...runtime.observers.taps.flatMap((tap) => tap.nodes?.() ?? []),
    ],
    topics: () =>
      [...runtime.bus.channels.values()].map((channel) => {
        const { topic, published, dropped, retained } = channel;
        const subscriptions = [...channel.subscriptions];
        return {
          topic,
          published,
          dropped,
          queued: subscriptions.reduce((sum, { depth }) => sum + depth, 0),
          publishers: [...channel.publishers.values()],
          subscribers: subscriptions.map(({ owner }) => owner.identity),
          retained: retained && new ObservedMessage(topic, retained),
        };
      }),
    servers: () => [...runtime.servers.byName.values()].map(describeServer),
    settings: () => runtime.settings?.list() ?? [],
    changeSetting: (key, value) => settingsOf(runtime, runtime.root.path).change(key, value),
    metrics: () =>
      runtime.world.io(async () =>
        (await import('../telemetry/prometheus-text.js')).prometheusText(runtime),
      ),
    waitingFor: () => [...new Set(blockersIn(runtime.root).map(({ path }) => path))],
    async cancel(pathOrId: string): Promise<number> {
      const found = members().filter(
        ({ kind, identity }) => kind !== 'inner' && [identity.path, identity.id].includes(pathOrId),
      );
      for (const member of found) {
        if (member === runtime.root) runtime.stop(0, 'the app was cancelled');
        else member.cancel();
      }
      const onThreads = runtime.observers.taps.flatMap((tap) => tap.cancel?.(pathOrId) ?? []);
      return (await Promise.all([...found.map(({ done }) => done), ...onThreads])).length;
    },
  };
}
