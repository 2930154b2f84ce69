import { requireFinite } from '../geometry/checks.js';
import type { Point2D, PoseStamped } from '../geometry/messages.js';
import { distanceBetween, fromPose2D } from '../geometry/planar.js';
import type { Header } from '../geometry/stamp.js';
import { AStar } from './a-star.js';
import { Grid, lineCost, OBSTACLE, type OccupancyGrid, TOO_NEAR } from './grid.js';

/** As `nav_msgs/Path`. */
export interface Path {
  readonly header: Header;
  readonly poses: readonly PoseStamped[];
}

/** Two points in the map's frame, in metres. */
export interface PlanRequest {
  readonly map: OccupancyGrid;
  readonly from: Point2D;
  readonly to: Point2D;
}

export type PlanFailure = 'startOffMap' | 'goalOffMap' | 'startBlocked' | 'goalBlocked' | 'noPath';

export type Plan =
  | { readonly found: true; readonly path: Path; readonly length: number }
  | { readonly found: false; readonly reason: PlanFailure };

/** About a millisecond of work. A count, not a time, so that simulation repeats. */
const CELLS_IN_A_SLICE = 20_000;
/** A line may cost this many times the stretch that it replaces, as turning is not free either. */
const PRICE_OF_A_CORNER = 1.04;

/** Plans a path, and pauses after each slice of work so that the caller can let others run. */
export function* search({ map, from, to }: PlanRequest, aStar: AStar): Generator<void, Plan> {
  requireFinite('planPath', { 'from.x': from.x, 'from.y': from.y, 'to.x': to.x, 'to.y': to.y });
  const grid = new Grid(map);
  const [first, last] = [grid.fromMetres(from), grid.fromMetres(to)];
  const [here, goal] = [grid.cellAt(first), grid.cellAt(last)];
  if (here === undefined) return { found: false, reason: 'startOffMap' };
  if (goal === undefined) return { found: false, reason: 'goalOffMap' };
  const start = yield* nearestFreeCell(grid, here, first);
  if (start === undefined) return { found: false, reason: 'startBlocked' };
  if (grid.costs[goal]! >= TOO_NEAR) return { found: false, reason: 'goalBlocked' };

  aStar.begin(grid, start, goal);
  let status;
  while ((status = aStar.advance(CELLS_IN_A_SLICE)) === 'searching') yield;
  if (status === 'exhausted') return { found: false, reason: 'noPath' };

  const route = [...aStar.route().map((cell) => grid.centreOf(cell)), last];
  if (start === here) route.unshift(first);
  const corners = (yield* smooth(grid, route)).map((point) => grid.toMetres(point));
  // The ends are the caller's own numbers, which a round trip through cells would blur.
  return toPlan(map.header, [from, ...corners.slice(start === here ? 1 : 0, -1), to]);
}

/** Plans in one go. This is what the pool runs. */
export function searchToTheEnd(request: PlanRequest): Plan {
  const slices = search(request, new AStar());
  for (;;) {
    const slice = slices.next();
    if (slice.done) return slice.value;
  }
}

/**
 * A noisy scan often puts a robot slightly too near an obstacle. The way out is a straight line
 * to the nearest free cell that does not cross the obstacle itself.
 */
function* nearestFreeCell(
  grid: Grid,
  start: number,
  from: Point2D,
): Generator<void, number | undefined> {
  const reached = new Set([start]);
  let visited = 0;
  for (const cell of reached) {
    if (++visited % (CELLS_IN_A_SLICE / 10) === 0) yield;
    if (visited > CELLS_IN_A_SLICE * 10) break;
    const cost = grid.costs[cell]!;
    if (cost >= OBSTACLE) continue;
    const { x, y } = grid.centreOf(cell);
    if (cost < TOO_NEAR) {
      if (lineCost(grid, from, { x, y }, OBSTACLE) < Infinity) return cell;
      continue;
    }
    for (const step of [-1, 1]) {
      reached.add(grid.cellAt({ x: x + step, y }) ?? cell);
      reached.add(grid.cellAt({ x, y: y + step }) ?? cell);
    }
  }
  return undefined;
}

/** Replaces stretches of the route with straight lines that cost about the same or less. */
function* smooth(grid: Grid, route: Point2D[]): Generator<void, Point2D[]> {
  const costs = [0];
  for (let index = 1; index < route.length; index++) {
    costs.push(costs[index - 1]! + lineCost(grid, route[index - 1]!, route[index]!));
    if (index % (CELLS_IN_A_SLICE / 4) === 0) yield;
  }

  const corners = [route[0]!];
  let work = 0;
  for (let anchor = 0; anchor < route.length - 1;) {
    // Strides double while the shortcut holds and halve when it fails, so long lines are cheap.
    let reach = anchor + 1;
    for (let stride = 1; stride >= 1 && reach < route.length - 1;) {
      const next = Math.min(reach + stride, route.length - 1);
      const allowed = (costs[next]! - costs[anchor]!) * PRICE_OF_A_CORNER;
      const holds = lineCost(grid, route[anchor]!, route[next]!) <= allowed;
      if (holds) reach = next;
      stride = holds ? stride * 2 : stride >> 1;
      if ((work += next - anchor) < CELLS_IN_A_SLICE * 5) continue;
      work = 0;
      yield;
    }
    corners.push(route[(anchor = reach)]!);
  }
  return corners;
}

function toPlan(header: Header, points: Point2D[]): Plan {
  let length = 0;
  let theta = 0;
  const poses = points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (next) {
      length += distanceBetween({ x, y }, next);
      theta = Math.atan2(next.y - y, next.x - x);
    }
    return { header, pose: fromPose2D({ x, y, theta }) };
  });
  return { found: true, path: { header, poses }, length };
}
