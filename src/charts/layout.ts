import { createRequire } from 'node:module';
import type { ELK } from 'elkjs';
import {
  arrange,
  widthForLinks,
  type Arrangement,
  type Part,
  type Point,
  type Rectangle,
} from './arrange.js';
import type { Arrow, Box, Diagram } from './diagram.js';
import { linksByBox, type Link } from './links.js';
import { textBlock, TITLE_HEIGHT, titleWidth, type Size } from './text.js';

export interface PlacedBox extends Rectangle {
  readonly box: Box;
  /** Where the title and the lines under it go. */
  readonly heading: Rectangle;
}

export interface PlacedArrow {
  readonly arrow: Arrow;
  readonly points: readonly Point[];
  readonly label?: Rectangle;
}

export interface Layout extends Size {
  /** Outermost first. */
  readonly boxes: readonly PlacedBox[];
  readonly arrows: readonly PlacedArrow[];
}

export const HEADING_PADDING = { x: 12, y: 7 };
export const PARALLEL_SIGN_WIDTH = 14;
const PADDING = 18;
/** Beyond this, the slower and tidier algorithms would take seconds. */
const MANY_ARROWS = 100;
const DIAMETERS: Partial<Record<Box['shape'], number>> = { initial: 12, history: 32 };

interface Block extends Part {
  readonly heading: Rectangle;
  readonly inside?: {
    readonly origin: Point;
    readonly blocks: readonly Block[];
    readonly arrangement: Arrangement;
  };
}

/** Lays a diagram out from the innermost boxes outwards. The same diagram gives the same layout. */
export async function layOut(diagram: Diagram): Promise<Layout> {
  // Required, because importing scans all 1.6 MB for export names first.
  const Elk = createRequire(import.meta.url)('elkjs') as new () => ELK;
  const elk = new Elk();
  // The root is laid out as the only child of a sheet, so that it can have loops of its own.
  const sheet: Box = { shape: 'group', title: '', lines: [], children: [diagram.root] };
  const links = linksByBox({ ...diagram, root: sheet });

  const insideOf = async (box: Box): Promise<Omit<NonNullable<Block['inside']>, 'origin'>> => {
    const own = links.get(box)!;
    const blocks: Block[] = [];
    for (const child of box.children) {
      const minWidth = widthForLinks(child, own);
      blocks.push(
        child.children.length === 0
          ? leaf(child, minWidth)
          : container(child, minWidth, links.get(child)!, await insideOf(child)),
      );
    }
    return {
      blocks,
      arrangement: await arrange(elk, blocks, own, diagram.arrows.length > MANY_ARROWS),
    };
  };
  const { blocks, arrangement } = await insideOf(sheet);

  const boxes: PlacedBox[] = [];
  const stretches = new Map(diagram.arrows.map((arrow) => [arrow, [] as Stretch[]]));
  const place = (box: Box, frame: Rectangle, inside: NonNullable<Block['inside']>): void => {
    const origin = moved(inside.origin, frame);
    links.get(box)!.forEach((link, index) => {
      const route = inside.arrangement.routes[index]!;
      const points = route.points.map((point) => moved(point, origin));
      if (!link.upper) points.unshift({ x: points[0]!.x, y: frame.y });
      if (!link.lower) points.push({ x: points.at(-1)!.x, y: frame.y + frame.height });
      if (link.isUpward) points.reverse();
      const label = route.label && moved(route.label, origin);
      stretches.get(link.arrow)!.push({ position: link.position, points, label });
    });
    inside.blocks.forEach((block, index) => {
      const { width, height } = block;
      const at = { ...moved(inside.arrangement.origins[index]!, origin), width, height };
      boxes.push({ ...at, box: block.box, heading: moved(block.heading, at) });
      if (block.inside) place(block.box, at, block.inside);
    });
  };
  const { width, height } = arrangement;
  place(sheet, { x: 0, y: 0, width, height }, { origin: { x: 0, y: 0 }, blocks, arrangement });
  return { width, height, boxes, arrows: [...stretches].map(([arrow, all]) => joined(arrow, all)) };
}

function headingSize(box: Box): Size {
  const text = textBlock(box.lines);
  const title = titleWidth(box.title) + (box.shape === 'parallel' ? PARALLEL_SIGN_WIDTH : 0);
  return {
    width: Math.max(title, text.width, 48) + 2 * HEADING_PADDING.x,
    height: TITLE_HEIGHT + text.height + 2 * HEADING_PADDING.y,
  };
}

function leaf(box: Box, minWidth: number): Block {
  const diameter = DIAMETERS[box.shape];
  const heading = headingSize(box);
  const size = {
    width: box.shape === 'initial' ? diameter! : Math.max(diameter ?? heading.width, minWidth),
    height: diameter ?? heading.height,
  };
  const gates = { NORTH: new Map(), SOUTH: new Map() };
  return { box, ...size, gates, heading: { x: 0, y: 0, ...size } };
}

function container(
  box: Box,
  minWidth: number,
  links: readonly Link[],
  inside: { blocks: readonly Block[]; arrangement: Arrangement },
): Block {
  const { arrangement } = inside;
  const heading = headingSize(box);
  const gatesAt = (end: 'upper' | 'lower', left: number): Map<Arrow, number> =>
    new Map(
      links.flatMap((link, index) => {
        const point = arrangement.routes[index]!.points.at(end === 'upper' ? 0 : -1)!;
        return link[end] ? [] : [[link.arrow, left + point.x]];
      }),
    );

  let width = Math.max(arrangement.width + 2 * PADDING, heading.width, minWidth);
  let left = (width - arrangement.width) / 2;
  // Arrows that come through the top border pass the heading, which takes the first gap it fits.
  const stops = [0, ...gatesAt('upper', left).values(), width].sort((a, b) => a - b);
  const gap = stops.find((stop, index) => (stops[index + 1] ?? 0) - stop >= heading.width);
  if (gap === undefined) {
    const shortfall = heading.width - stops[1]!;
    width = Math.max(left + shortfall + arrangement.width + PADDING, minWidth);
    left += shortfall;
  }
  const north = gatesAt('upper', left);
  const south = gatesAt('lower', left);
  // A row of gates brings its own distance from the children.
  const top = heading.height + (north.size > 0 ? 0 : PADDING - 4);
  return {
    box,
    width,
    height: top + arrangement.height + (south.size > 0 ? 4 : PADDING),
    gates: { NORTH: north, SOUTH: south },
    heading: { x: gap ?? 0, y: 0, ...heading },
    inside: { ...inside, origin: { x: left, y: top } },
  };
}

interface Stretch extends Omit<PlacedArrow, 'arrow'> {
  readonly position: number;
}

function joined(arrow: Arrow, stretches: Stretch[]): PlacedArrow {
  const all = stretches.sort((a, b) => a.position - b.position).flatMap(({ points }) => points);
  const points: Point[] = [];
  for (const point of all) {
    const [before, last] = [points.at(-2), points.at(-1)];
    const isInLine = (axis: 'x' | 'y'): boolean =>
      [before, last].every((other) => other && Math.abs(other[axis] - point[axis]) < 1.01);
    if (isInLine('x') || isInLine('y')) points.pop();
    points.push(point);
  }
  return { arrow, points, label: stretches.find(({ label }) => label)?.label };
}

function moved<Shape extends Point>(shape: Shape, by: Point): Shape {
  return { ...shape, x: shape.x + by.x, y: shape.y + by.y };
}
