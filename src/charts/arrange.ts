import type { ELK, ElkExtendedEdge, ElkNode, ElkPort, LayoutOptions } from 'elkjs';
import type { Arrow, Box } from './diagram.js';
import type { Link } from './links.js';
import { textBlock, type Size } from './text.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}
export interface Rectangle extends Point, Size {}

/** A box whose inside is already laid out. */
export interface Part extends Size {
  readonly box: Box;
  /** Where arrows meet the top and bottom borders from inside. */
  readonly gates: Readonly<Record<Side, ReadonlyMap<Arrow, number>>>;
}
export type Side = 'NORTH' | 'SOUTH';

export interface Arrangement extends Size {
  /** In the order of the parts. */
  readonly origins: readonly Point[];
  /** In the order of the links, each from its upper end to its lower. */
  readonly routes: readonly { readonly points: Point[]; readonly label?: Rectangle }[];
}

export const LABEL_PADDING = { x: 5, y: 2 };
const PORT_SPACING = 16;

const options = (isLarge: boolean): LayoutOptions => ({
  'elk.algorithm': 'layered',
  'elk.direction': 'DOWN',
  'elk.edgeRouting': 'ORTHOGONAL',
  'elk.padding': '[top=0,left=0,bottom=0,right=0]',
  'elk.spacing.nodeNode': '28',
  'elk.spacing.edgeNode': '16',
  'elk.spacing.edgeEdge': '12',
  'elk.spacing.nodeSelfLoop': '18',
  'elk.spacing.edgeLabel': '4',
  'elk.layered.spacing.nodeNodeBetweenLayers': '20',
  'elk.layered.spacing.edgeNodeBetweenLayers': '16',
  'elk.layered.spacing.edgeEdgeBetweenLayers': '10',
  'elk.layered.thoroughness': isLarge ? '2' : '12',
  'elk.layered.nodePlacement.strategy': isLarge ? 'BRANDES_KOEPF' : 'NETWORK_SIMPLEX',
  'elk.layered.crossingMinimization.greedySwitch.type': isLarge ? 'OFF' : 'TWO_SIDED',
});

/** Places the children of one box, and routes the links between them, with ELK. */
export async function arrange(
  elk: ELK,
  parts: readonly Part[],
  links: readonly Link[],
  isLarge: boolean,
): Promise<Arrangement> {
  const ends = new Map(parts.map(({ box }) => [box, [] as End[]]));
  const borderNodes: ElkNode[] = [];
  const endOf = (id: string, box: Box | undefined, side: Side, link: Link): string => {
    const isLoop = link.upper === link.lower;
    if (box) ends.get(box)!.push({ id, arrow: link.arrow, side: isLoop ? 'EAST' : side });
    else {
      const layer = side === 'SOUTH' ? 'FIRST_SEPARATE' : 'LAST_SEPARATE';
      const layoutOptions = { 'elk.layered.layering.layerConstraint': layer };
      borderNodes.push({ id, width: 0, height: 0, layoutOptions });
    }
    return id;
  };
  const edges = links.map((link, index): ElkExtendedEdge => ({
    id: `link${index}`,
    sources: [endOf(`upper${index}`, link.upper, 'SOUTH', link)],
    targets: [endOf(`lower${index}`, link.lower, 'NORTH', link)],
    labels: labelsOf(link),
  }));
  const nodes = parts.map((part, index) => nodeOf(`part${index}`, part, ends.get(part.box)!));
  const isRow = parts.every(({ box }) => box.shape === 'region' || box.shape === 'parallel');

  const graph: ElkNode = await elk.layout({
    id: 'box',
    layoutOptions: {
      ...options(isLarge),
      // Unconnected parts are packed, unless a way to the border has to stay clear.
      'elk.separateConnectedComponents': String(borderNodes.length === 0 && !isRow),
      'elk.spacing.componentComponent': '28',
      ...(isRow && { 'elk.layered.considerModelOrder.strategy': 'NODES_AND_EDGES' }),
    },
    children: [...nodes, ...borderNodes],
    edges,
  });
  return {
    width: graph.width!,
    height: graph.height!,
    origins: graph.children!.slice(0, parts.length).map(({ x, y }) => ({ x: x!, y: y! })),
    routes: graph.edges!.map(({ sections, labels }) => {
      const { startPoint, bendPoints = [], endPoint } = sections![0]!;
      return { points: [startPoint, ...bendPoints, endPoint], label: labels?.[0] as Rectangle };
    }),
  };
}

/** The least width at which a box has room for the arrows that end on it. */
export function widthForLinks(box: Box, links: readonly Link[]): number {
  const count = (end: 'upper' | 'lower'): number =>
    links.filter((link) => link[end] === box).length;
  return (Math.max(count('upper'), count('lower')) + 1) * PORT_SPACING;
}

function labelsOf({ arrow, position, upper, lower }: Link): ElkExtendedEdge['labels'] {
  if (position !== 0 || arrow.lines.length === 0) return [];
  const { width, height } = textBlock(arrow.lines);
  return [
    {
      text: 'label',
      width: width + 2 * LABEL_PADDING.x,
      height: height + 2 * LABEL_PADDING.y,
      layoutOptions: { 'elk.edgeLabels.inline': String(upper !== lower) },
    },
  ];
}

interface End {
  readonly id: string;
  readonly arrow: Arrow;
  readonly side: Side | 'EAST';
}

function nodeOf(id: string, part: Part, ends: readonly End[]): ElkNode {
  const { width, height, gates, box } = part;
  // ELK fixes all of a node's ports or none, so beside a gate the others are placed here.
  const isFixed = gates.NORTH.size + gates.SOUTH.size > 0;
  const taken = { NORTH: [...gates.NORTH.values()], SOUTH: [...gates.SOUTH.values()], EAST: [] };
  const placeOf = ({ side, arrow }: End): Point => {
    if (side === 'EAST') return { x: width, y: takeWidestGap(taken.EAST, Math.min(height, 90)) };
    const x = gates[side].get(arrow) ?? takeWidestGap(taken[side], width);
    return { x, y: side === 'NORTH' ? 0 : height };
  };
  const ports = ends.map((end): ElkPort => ({
    id: end.id,
    width: 0,
    height: 0,
    ...(isFixed && placeOf(end)),
    layoutOptions: { 'elk.port.side': end.side },
  }));
  const layoutOptions = {
    'elk.portConstraints': isFixed ? 'FIXED_POS' : 'FIXED_SIDE',
    ...(box.shape === 'region' && { 'elk.alignment': 'TOP' }),
  };
  return { id, width, height, ports, layoutOptions };
}

function takeWidestGap(taken: number[], length: number): number {
  const stops = [0, ...taken, length].sort((a, b) => a - b);
  const gaps = stops.slice(1).map((end, index) => ({ end, size: end - stops[index]! }));
  const widest = gaps.reduce((best, gap) => (gap.size > best.size ? gap : best));
  taken.push(Math.round(widest.end - widest.size / 2));
  return taken.at(-1)!;
}
