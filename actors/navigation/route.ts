import type { Point2D } from '../geometry/messages.js';
import { Grid, lineCost, OBSTACLE, type OccupancyGrid, TOO_NEAR } from './grid.js';
import { PurePursuit, type PurePursuitOptions } from './pure-pursuit.js';
import type { Path } from './search.js';

/** A path that is being followed, while the map changes under it. */
export class Route {
  readonly follower: PurePursuit;
  readonly #corners: number;
  /** Whether the first stretch is the way out of an obstacle's margin. */
  readonly #startsTooNear: boolean;
  #knownOpenOn: OccupancyGrid;

  constructor(path: Path, plannedOn: OccupancyGrid, options: PurePursuitOptions) {
    this.follower = new PurePursuit(path, options);
    this.#corners = path.poses.length;
    this.#startsTooNear = !isClear(plannedOn, this.follower.ahead.slice(0, 1));
    this.#knownOpenOn = plannedOn;
  }

  /** Whether the robot still has room along what is left of the path. */
  isOpenOn(map: OccupancyGrid): boolean {
    if (map === this.#knownOpenOn) return true;
    const { ahead } = this.follower;
    const isOpen =
      this.#startsTooNear && ahead.length === this.#corners
        ? isClear(map, ahead.slice(0, 2), OBSTACLE) && isClear(map, ahead.slice(1))
        : isClear(map, ahead);
    if (isOpen) this.#knownOpenOn = map;
    return isOpen;
  }
}

/** Whether every cell on the lines through these points costs less than `limit`. */
export function isClear(map: OccupancyGrid, points: Point2D[], limit = TOO_NEAR): boolean {
  const grid = new Grid(map);
  const corners = points.map((point) => grid.fromMetres(point));
  return corners.every(
    (from, index) => lineCost(grid, from, corners[index + 1] ?? from, limit) < Infinity,
  );
}
