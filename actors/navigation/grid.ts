import { UnrosError } from 'unros';
import { requireFinite, requireNumbers, requirePositive } from '../geometry/checks.js';
import type { Point2D, Pose } from '../geometry/messages.js';
import { toPose2D } from '../geometry/planar.js';
import type { Header, Stamp } from '../geometry/stamp.js';

/** A map, as `nav_msgs/OccupancyGrid`, with the costs that Nav2 publishes. */
export interface OccupancyGrid {
  readonly header: Header;
  readonly info: {
    readonly map_load_time?: Stamp;
    /** Metres along a cell's side. */
    readonly resolution: number;
    /** In cells. */
    readonly width: number;
    readonly height: number;
    /** The outer corner of the first cell. */
    readonly origin: Pose;
  };
  /**
   * Row by row: 100 is an obstacle, 99 too near one for the robot's centre, 1 to 98 better
   * avoided, 0 free and -1 unseen.
   */
  readonly data: ArrayLike<number>;
}

export const OBSTACLE = 100;
export const TOO_NEAR = 99;
export const UNSEEN = -1;
const MAX_CELLS = 4096 * 4096;

export function checkGridSize(width: number, height: number): void {
  const isCount = (value: number): boolean => Number.isInteger(value) && value > 0;
  requireNumbers('map', 'a whole number of cells above 0', { width, height }, isCount);
  if (width * height <= MAX_CELLS) return;
  throw new UnrosError(
    'MAP_TOO_LARGE',
    `a map of ${width} × ${height} cells is over the limit of ${MAX_CELLS}. Use larger cells.`,
  );
}

/** A checked view of a map, in which positions are counted in cells from its origin. */
export class Grid {
  readonly width: number;
  readonly height: number;
  readonly costs: Int8Array;
  readonly #resolution: number;
  readonly #origin: Point2D;
  readonly #cos: number;
  readonly #sin: number;

  constructor({ info: { width, height, resolution, origin }, data }: OccupancyGrid) {
    const corner = toPose2D(origin);
    checkGridSize(width, height);
    requirePositive('map', { resolution });
    requireFinite('map origin', { ...corner });
    if (data.length !== width * height) {
      const problem = `a map of ${width} × ${height} cells needs ${width * height} values, not ${data.length}.`;
      throw new UnrosError('MAP_INVALID', problem);
    }
    this.width = width;
    this.height = height;
    this.costs = data instanceof Int8Array ? data : Int8Array.from(data);
    this.#resolution = resolution;
    this.#origin = corner;
    this.#cos = Math.cos(corner.theta);
    this.#sin = Math.sin(corner.theta);
  }

  fromMetres({ x, y }: Point2D): Point2D {
    const dx = (x - this.#origin.x) / this.#resolution;
    const dy = (y - this.#origin.y) / this.#resolution;
    return { x: this.#cos * dx + this.#sin * dy, y: this.#cos * dy - this.#sin * dx };
  }

  toMetres({ x, y }: Point2D): Point2D {
    return {
      x: this.#origin.x + (this.#cos * x - this.#sin * y) * this.#resolution,
      y: this.#origin.y + (this.#sin * x + this.#cos * y) * this.#resolution,
    };
  }

  /** The index of the cell that holds a position, if it is on the map. */
  cellAt({ x, y }: Point2D): number | undefined {
    const isInside = x >= 0 && y >= 0 && x < this.width && y < this.height;
    return isInside ? Math.floor(y) * this.width + Math.floor(x) : undefined;
  }

  centreOf(cell: number): Point2D {
    return { x: (cell % this.width) + 0.5, y: Math.floor(cell / this.width) + 0.5 };
  }
}

/** How many times longer than its length a stretch over a cell of this cost counts: 1 to 4. */
export function weightOf(cost: number): number {
  return cost > 0 ? 1 + (3 * cost) / 100 : 1;
}

/**
 * The weighted length of a straight line, in cells. It is Infinity if the line leaves the map,
 * meets a cell that costs `limit` or more, or touches the corner of one.
 */
export function lineCost(grid: Grid, from: Point2D, to: Point2D, limit = TOO_NEAR): number {
  let cell = grid.cellAt(from);
  const last = grid.cellAt(to);
  if (cell === undefined || last === undefined) return Infinity;
  const { costs, width } = grid;
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const [stepX, stepY] = [Math.sign(dx), Math.sign(dy) * width];
  const [spanX, spanY] = [1 / Math.abs(dx), 1 / Math.abs(dy)];
  let columnsLeft = Math.abs(Math.floor(to.x) - Math.floor(from.x));
  let rowsLeft = Math.abs(Math.floor(to.y) - Math.floor(from.y));
  // Shares of the line at which it enters the next column and the next row.
  let nextX = columnsLeft ? (dx > 0 ? 1 - (from.x % 1) : from.x % 1) * spanX : Infinity;
  let nextY = rowsLeft ? (dy > 0 ? 1 - (from.y % 1) : from.y % 1) * spanY : Infinity;
  let covered = 0;
  let weighted = 0;

  for (;;) {
    const cost = costs[cell]!;
    if (cost >= limit) return Infinity;
    const reached = Math.min(nextX, nextY, 1);
    weighted += (reached - covered) * weightOf(cost);
    covered = reached;
    if (cell === last) return weighted * Math.sqrt(dx * dx + dy * dy);

    const crossesColumn = nextX <= nextY + 1e-9;
    const crossesRow = nextY <= nextX + 1e-9;
    if (crossesColumn && crossesRow) {
      if (costs[cell + stepX]! >= limit || costs[cell + stepY]! >= limit) return Infinity;
    }
    if (crossesColumn) {
      cell += stepX;
      nextX = --columnsLeft ? nextX + spanX : Infinity;
    }
    if (crossesRow) {
      cell += stepY;
      nextY = --rowsLeft ? nextY + spanY : Infinity;
    }
  }
}
