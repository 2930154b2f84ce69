import { allBoxes } from '../../dist/src/charts/diagram.js';
import { layOut } from '../../dist/src/charts/layout.js';

const SLACK = 1.1;

export const overlap = (a, b) =>
  Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x) > SLACK &&
  Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y) > SLACK;

export const contains = (outer, inner) =>
  inner.x >= outer.x - SLACK &&
  inner.y >= outer.y - SLACK &&
  inner.x + inner.width <= outer.x + outer.width + SLACK &&
  inner.y + inner.height <= outer.y + outer.height + SLACK;

const crosses = ([a, b], area) =>
  Math.max(a.x, b.x) > area.x + SLACK &&
  Math.min(a.x, b.x) < area.x + area.width - SLACK &&
  Math.max(a.y, b.y) > area.y + SLACK &&
  Math.min(a.y, b.y) < area.y + area.height - SLACK;

const isOnBorder = (point, area) =>
  contains(area, { ...point, width: 0, height: 0 }) && !crosses([point, point], area);

/** Lays a diagram out, and lists everything that would spoil the picture. */
export async function faultsOf(diagram) {
  const { boxes, arrows, width, height } = await layOut(diagram);
  const faults: string[] = [];
  const held = new Map(boxes.map(({ box }) => [box, new Set(allBoxes(box))]));
  const holds = (outer, inner) => held.get(outer).has(inner);
  const placeOf = (box) => boxes.find((placed) => placed.box === box);

  for (const a of boxes) {
    if (!contains({ x: 0, y: 0, width, height }, a)) faults.push(`${a.box.id} is off the sheet`);
    if (!contains(a, a.heading)) faults.push(`the heading of ${a.box.id} sticks out`);
    for (const b of boxes.filter((other) => other !== a && !holds(other.box, a.box))) {
      const isWrong = holds(a.box, b.box)
        ? !contains(a, b) || overlap(a.heading, b)
        : overlap(a, b);
      if (isWrong) faults.push(`${b.box.id} is misplaced against ${a.box.id}`);
    }
  }

  for (const { arrow, points, label } of arrows) {
    const name = `${arrow.from.id} -> ${arrow.to.id}`;
    const segments = points.slice(1).map((point, index) => [points[index], point]);
    const touches = (area) => segments.some((segment) => crosses(segment, area));
    if (!isOnBorder(points[0], placeOf(arrow.from))) faults.push(`${name} starts in the air`);
    if (!isOnBorder(points.at(-1), placeOf(arrow.to))) faults.push(`${name} ends in the air`);
    if (segments.some(([a, b]) => Math.abs(a.x - b.x) > 3 && Math.abs(a.y - b.y) > 3)) {
      faults.push(`${name} runs askew`);
    }
    if (arrow.lines.length > 0 && !label) faults.push(`${name} has no label`);
    if (label && !contains({ x: 0, y: 0, width, height }, label)) faults.push(`${name} is cut off`);
    for (const placed of boxes) {
      const { box, heading } = placed;
      const mayEnter = [arrow.from, arrow.to].some((end) => end !== box && holds(box, end));
      if (touches(mayEnter ? heading : placed)) faults.push(`${name} crosses ${box.id}`);
      if (label && overlap(label, mayEnter && contains(placed, label) ? heading : placed)) {
        faults.push(`the label of ${name} covers ${box.id}`);
      }
    }
    for (const other of arrows.filter((each) => each.arrow !== arrow && each.label)) {
      if (touches(other.label)) faults.push(`${name} crosses a label`);
      if (label && overlap(label, other.label)) faults.push(`the label of ${name} covers another`);
    }
  }
  return faults;
}
