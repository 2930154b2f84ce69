import { createHash } from 'node:crypto';
import type { AppOutline } from '../../charts/app-diagram.js';
import { activeStates, type MachineOutline } from '../../machines/outline.js';
import { innermostStates, isUsersNode, nodeRow } from '../control/rows.js';
import { fieldsOf } from './fields.js';
import { LogLines } from './log-lines.js';
import { gridLayer, pathLayer, poseLayer } from './map-layers.js';
import type { Moment } from './moment.js';
import { pictureOf } from './pictures.js';
import type { MachineView, Query, Scene, Shape } from './scene.js';

export const MAX_NODE_ROWS = 1000;
const MAX_LAYERS = 16;

const keyOf = (subject: object): string =>
  createHash('sha256').update(JSON.stringify(subject)).digest('base64url');

function graphOf({ status: { name }, nodes, topics }: Moment): AppOutline {
  type Uses = { path: string; kind: 'node' | 'group'; publishes: string[]; subscribes: string[] };
  const byPath = new Map<string, Uses>();
  const entry = (path: string, kind: Uses['kind'] = 'node'): Uses => {
    if (!byPath.has(path)) byPath.set(path, { path, kind, publishes: [], subscribes: [] });
    return byPath.get(path)!;
  };
  for (const { path, kind } of nodes.slice(0, MAX_NODE_ROWS)) entry(path, kind);
  for (const topic of topics) {
    for (const path of topic.publishers) entry(path).publishes.push(topic.name);
    for (const path of topic.subscribers) entry(path).subscribes.push(topic.name);
  }
  const listed = [...byPath.values()].filter((node) => isUsersNode(node, name));
  return { name, nodes: listed.sort((a, b) => (a.path < b.path ? -1 : 1)) };
}

/** What one page has been sent, so that it is sent only what has changed. */
export class Viewer {
  /** What the keys in the last scene stand for. */
  readonly drawable = new Map<string, MachineOutline | AppOutline>();
  private readonly versions = new Map<keyof Scene, string>();
  private readonly chartKeys = new WeakMap<MachineOutline, string>();
  private readonly logLines = new LogLines();

  update(moment: Moment, query: Query): Partial<Scene> {
    const { status, nodes, topics, log } = moment;
    const changed: { -readonly [Key in keyof Scene]?: Scene[Key] } = {};
    const versions = new Map<keyof Scene, string>();
    /** For what is costly to make: `version` tells whether it has to be. */
    const costly = <Key extends keyof Scene>(
      key: Key,
      version: unknown,
      make: () => Scene[Key],
    ): void => {
      versions.set(key, JSON.stringify(version));
      if (versions.get(key) !== this.versions.get(key)) changed[key] = make();
    };
    const cheap = <Key extends keyof Scene>(key: Key, value: Scene[Key]): void =>
      costly(key, value, () => value);
    const versionOf = (name: string | undefined): unknown[] => {
      const count = topics.find((topic) => topic.name === name)?.published;
      return [name, count, name !== undefined && moment.latest(name)?.time];
    };
    const named = (shape: Shape): string[] =>
      topics.flatMap((topic) => (topic.shape === shape ? [topic.name] : []));
    const layers = <Key extends 'grids' | 'paths' | 'poses'>(
      key: Key,
      shape: Shape,
      read: (topic: string, message: unknown) => Scene[Key][number] | undefined,
    ): void => {
      const names = named(shape).slice(0, MAX_LAYERS);
      const make = (): unknown =>
        names.flatMap((name) => read(name, moment.latest(name)?.data) ?? []);
      costly(key, names.map(versionOf), make as () => Scene[Key]);
    };

    this.drawable.clear();
    const rows = nodes.slice(0, MAX_NODE_ROWS).map(nodeRow);
    cheap('status', status);
    cheap('nodes', { rows, more: nodes.length - rows.length });
    cheap('topics', topics);
    cheap('settings', moment.settings);
    cheap('machine', this.machineView(moment, query));
    cheap('graph', query.showsGraph ? this.offer(graphOf(moment)) : null);

    const { topic, plots, spanMs, camera = named('picture')[0] } = query;
    const plotted = plots.map((field) => ({ ...field, ...moment.plot(field, spanMs) }));
    cheap('plots', plotted);
    costly('log', [log.end, query.logLevel, query.logText], () => this.logLines.pick(log, query));
    costly('message', versionOf(topic), () => {
      const latest = topic === undefined ? undefined : moment.latest(topic);
      return latest ? { topic: topic!, time: latest.time, fields: fieldsOf(latest.data) } : null;
    });
    costly('picture', versionOf(camera), () => {
      return (camera !== undefined && pictureOf(camera, moment.latest(camera)?.data)) || null;
    });
    layers('grids', 'grid', gridLayer);
    layers('paths', 'path', pathLayer);
    layers('poses', 'pose', poseLayer);

    // Only now is it sure that the page will get all this.
    for (const [key, version] of versions) this.versions.set(key, version);
    return changed;
  }

  private machineView(moment: Moment, query: Query): MachineView | null {
    const machines = moment.nodes.filter(({ machine }) => machine);
    const node = machines.findLast(({ path }) => path === query.machine) ?? machines[0];
    if (!node?.machine) return null;
    const { outline, value } = node.machine;
    const chart = this.offer(outline, this.chartKeys.get(outline));
    this.chartKeys.set(outline, chart);
    const steps = moment
      .steps(node.id)
      .map(({ time, event, value }) => ({ time, event, states: innermostStates(value) }));
    return { path: node.path, chart, active: activeStates(outline, value), steps };
  }

  private offer(subject: MachineOutline | AppOutline, key = keyOf(subject)): string {
    this.drawable.set(key, subject);
    return key;
  }
}
