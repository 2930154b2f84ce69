import { allBoxes, type Arrow, type Box, type Diagram } from './diagram.js';

/**
 * The stretch of an arrow that lies directly inside one box. Cutting arrows at every border lets
 * each box be laid out alone, as a flat graph, which is fast and keeps arrows out of other boxes.
 */
export interface Link {
  readonly arrow: Arrow;
  /** The child at each end; `undefined` is the border of the box itself. */
  readonly upper: Box | undefined;
  readonly lower: Box | undefined;
  /** Whether the arrow runs from `lower` to `upper`. */
  readonly isUpward: boolean;
  /** The position of this stretch along the arrow. The one at 0 carries the label. */
  readonly position: number;
}

/** The links inside each box. Apart from loops on one child, they form no cycle. */
export function linksByBox({ root, arrows }: Diagram): Map<Box, Link[]> {
  const boxes = allBoxes(root);
  const paths = new Map<Box, Box[]>([[root, [root]]]);
  for (const box of boxes) {
    for (const child of box.children) paths.set(child, [...paths.get(box)!, child]);
  }

  const routes = arrows.map((arrow) => {
    const [from, to] = [paths.get(arrow.from)!, paths.get(arrow.to)!];
    let depth = 0;
    while (from[depth] && from[depth] === to[depth]) depth++;
    if (arrow.from === arrow.to && depth > 1) depth--;
    return { arrow, within: from[depth - 1]!, out: from.slice(depth), into: to.slice(depth) };
  });

  const successors = new Map(boxes.map((box) => [box, [] as Box[]]));
  for (const { out, into } of routes) {
    if (out[0] && into[0]) successors.get(out[0])!.push(into[0]);
  }
  const heights = new Map(boxes.flatMap((box) => heightsOf(box.children, successors)));

  const links = new Map(boxes.map((box) => [box, [] as Link[]]));
  for (const { arrow, within, out, into } of routes) {
    // An arrow between a box and something in it uses the nearer of the top and bottom borders.
    const nearerBorder = (child?: Box): number => (child && heights.get(child)! > 0.5 ? 2 : -1);
    const start = out[0] ? heights.get(out[0])! : nearerBorder(into[0]);
    const end = into[0] ? heights.get(into[0])! : nearerBorder(out[0]);
    const isUpward = start > end;
    const add = (box: Box, from: Box | undefined, to: Box | undefined, position: number): void => {
      const [upper, lower] = isUpward ? [to, from] : [from, to];
      links.get(box)!.push({ arrow, upper, lower, isUpward, position });
    };
    add(within, out[0], into[0], 0);
    for (let i = 1; i < out.length; i++) add(out[i - 1]!, out[i], undefined, -i);
    for (let i = 1; i < into.length; i++) add(into[i - 1]!, undefined, into[i], i);
  }
  return links;
}

/** Orders siblings from 0 (top) to 1, so that the way on from the initial state runs downwards. */
function heightsOf(siblings: readonly Box[], successors: Map<Box, Box[]>): [Box, number][] {
  const entered = new Set(siblings.flatMap((box) => successors.get(box)!));
  const seen = new Set<Box>();
  const finished: Box[] = [];
  for (const start of [...siblings.filter((box) => !entered.has(box)), ...siblings]) {
    if (seen.has(start)) continue;
    seen.add(start);
    const trail = [start];
    for (let box = trail.at(-1); box; box = trail.at(-1)) {
      const next = successors.get(box)!.find((successor) => !seen.has(successor));
      if (next) seen.add(next);
      if (next) trail.push(next);
      else finished.push(trail.pop()!);
    }
  }
  return finished.reverse().map((box, rank) => [box, rank / finished.length]);
}
