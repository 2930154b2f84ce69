import type { StateValue } from 'xstate';
import type { AppView, NodeInfo } from '../../runtime/app-view.js';
import { loggable } from '../../telemetry/loggable.js';
import { CONTROL_NODE } from './open-control.js';
import type { NodeRow, SettingRow, TopicRow } from './protocol.js';

export function isUsersNode({ path }: Pick<NodeInfo, 'path'>, app: string): boolean {
  return path !== `${app}/${CONTROL_NODE}`;
}

/** `{ a: { b: 'c', d: 'e' } }` is `a.b.c` and `a.d.e`. */
export function innermostStates(value: StateValue): string[] {
  if (typeof value === 'string') return [value];
  return Object.entries(value).flatMap(([key, inner]) => {
    const below = innermostStates(inner ?? {});
    return below.length > 0 ? below.map((state) => `${key}.${state}`) : [key];
  });
}

export function nodeRow(node: NodeInfo): NodeRow {
  const { id, parentId, kind, name, path, state, status, restarts, machine } = node;
  const states = machine && innermostStates(machine.value);
  return { id, parentId, kind, name, path, state, status, restarts, machine: states };
}

/** Each is followed by its descendants. The app lists those on threads last. */
export function usersNodes(app: AppView): NodeInfo[] {
  const nodes = app.nodes().filter((node) => isUsersNode(node, app.name));
  const ids = new Set<string | undefined>(nodes.map(({ id }) => id));
  const children = new Map<string | undefined, NodeInfo[]>();
  for (const node of nodes) {
    const parent = ids.has(node.parentId) ? node.parentId : undefined;
    if (!children.get(parent)?.push(node)) children.set(parent, [node]);
  }
  const below = (id: string | undefined): NodeInfo[] =>
    (children.get(id) ?? []).flatMap((node) => [node, ...below(node.id)]);
  return below(undefined);
}

export function settingRows(app: AppView): SettingRow[] {
  return app.settings().map(({ key, value, source, isLive }) => ({
    key,
    value: loggable(value ?? null),
    source,
    isLive,
  }));
}

export function topicRows(app: AppView, nodes: readonly NodeInfo[]): TopicRow[] {
  const paths = new Set(nodes.filter(({ kind }) => kind === 'node').map(({ path }) => path));
  /** What a task does counts as its node's doing. */
  const nodePath = ({ path }: { path: string }): string => {
    for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) {
      if (paths.has(path.slice(0, end))) return path.slice(0, end);
    }
    return path;
  };
  const pathsOf = (users: readonly { path: string }[]): string[] => [
    ...new Set(users.map(nodePath)),
  ];
  return app
    .topics()
    .map(({ topic, published, dropped, queued, publishers, subscribers }) => ({
      name: topic.name,
      published,
      dropped,
      queued,
      retain: topic.retain === true,
      publishers: pathsOf(publishers),
      subscribers: pathsOf(subscribers),
    }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}
