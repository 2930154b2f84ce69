import type { Arrow, Box, Diagram, Span } from './diagram.js';

/** The nodes of an app and the topics between them, as plain JSON. */
export interface AppOutline {
  /** The app's name, which is the first part of every path. */
  readonly name: string;
  /** A node is drawn inside the listed node whose path is the longest prefix of its own. */
  readonly nodes: readonly NodeOutline[];
}

export interface NodeOutline {
  readonly path: string;
  readonly kind?: 'node' | 'group';
  /** Names of topics. */
  readonly publishes?: readonly string[];
  readonly subscribes?: readonly string[];
  /** Paths of the nodes that start before this one and stop after it. */
  readonly needs?: readonly string[];
}

interface OpenBox extends Box {
  readonly id: string;
  readonly children: Box[];
}

export function appDiagram({ name, nodes }: AppOutline): Diagram {
  const root: OpenBox = { shape: 'group', id: name, title: name, lines: [], children: [] };
  const boxes = new Map([[name, root]]);
  /** The boxes around each box, outermost first. */
  const around = new Map<Box, OpenBox[]>([[root, []]]);

  for (const { path, kind, needs = [] } of nodes.toSorted(
    (a, b) => depth(a.path) - depth(b.path),
  )) {
    if (boxes.has(path)) continue;
    const parent = prefixes(path).flatMap((prefix) => boxes.get(prefix) ?? [])[0] ?? root;
    const title = within(parent, path);
    // As text: arrows for these would hide the flow of messages.
    const needed = needs.map((need) => within(root, need)).join(', ');
    const spans: Span[] = [
      { role: 'keyword', text: 'needs' },
      { role: 'action', text: needed },
    ];
    const lines = needed ? [{ spans }] : [];
    const box: OpenBox = { shape: kind ?? 'node', id: path, title, lines, children: [] };
    boxes.set(path, box);
    around.set(box, [...around.get(parent)!, parent]);
    parent.children.push(box);
  }

  const arrows: Arrow[] = [];
  /** A topic sits in the innermost box that holds all who use it. */
  const homes = new Map<Box, OpenBox[]>();
  const topics = new Map<string, Box>();
  const topicUsedBy = (user: Box, id: string): Box => {
    const topic = topics.get(id) ?? { shape: 'topic', id, title: id, lines: [], children: [] };
    topics.set(id, topic);
    const outer = around.get(user)!;
    const common = (homes.get(topic) ?? outer).filter((box, level) => box === outer[level]);
    homes.set(topic, common);
    return topic;
  };
  for (const node of nodes) {
    const box = boxes.get(node.path)!;
    for (const id of new Set(node.publishes)) {
      arrows.push({ from: box, to: topicUsedBy(box, id), lines: [] });
    }
    for (const id of new Set(node.subscribes)) {
      arrows.push({ from: topicUsedBy(box, id), to: box, lines: [] });
    }
  }
  for (const [topic, home] of homes) (home.at(-1) ?? root).children.push(topic);
  return { subject: 'app', root, arrows, caption: [] };
}

function within({ id }: OpenBox, path: string): string {
  return path.startsWith(`${id}/`) ? path.slice(id.length + 1) : path;
}

function depth(path: string): number {
  return path.split('/').length;
}

/** Longest first. */
function prefixes(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index)).reverse();
}
