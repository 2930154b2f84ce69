import {
  requireFinite,
  requireNotNegative,
  requireNumbers,
  requirePositive,
} from '../geometry/checks.js';
import type { Point2D, Pose2D } from '../geometry/messages.js';
import { fromPose2D } from '../geometry/planar.js';
import type { Header, Stamp } from '../geometry/stamp.js';
import { checkGridSize, OBSTACLE, type OccupancyGrid, TOO_NEAR, UNSEEN } from './grid.js';

/** One sweep of a range scanner, as `sensor_msgs/LaserScan`. */
export interface LaserScan {
  readonly header: Header;
  readonly angle_min: number;
  readonly angle_max: number;
  readonly angle_increment: number;
  readonly time_increment?: number;
  readonly scan_time?: number;
  readonly range_min: number;
  readonly range_max: number;
  /** Metres. Infinity means nothing in range; NaN means the beam failed. */
  readonly ranges: ArrayLike<number>;
  readonly intensities?: ArrayLike<number>;
}

export interface CostmapOptions {
  /** The area covered, in metres. */
  readonly bounds: { readonly min: Point2D; readonly max: Point2D };
  /** Metres along a cell's side. */
  readonly resolution: number;
  /** How near an obstacle the robot's centre may come. Include a margin. */
  readonly robotRadius: number;
  /** How far from an obstacle its cost reaches. Twice `robotRadius` by default. */
  readonly inflationRadius?: number;
  /**
   * How many scans in a row must see through an obstacle before it is forgotten: 10 by default. A
   * beam that grazes an obstacle passes through its outer cells, so one miss proves little.
   */
  readonly clearAfterScans?: number;
  /** `odom` by default. */
  readonly frame?: string;
}

const MAX_INFLATION_CELLS = 100;

/** A map of what range scans have shown, with obstacles grown by the robot's size. */
export class Costmap {
  readonly #info: OccupancyGrid['info'];
  readonly #frame: string;
  readonly #clearAfterScans: number;
  /** For each cell: unseen, free (0), or how many more scans must see through it to clear it. */
  readonly #evidence: Int8Array;
  /** The last scan that touched each cell, so that a scan counts once however dense its beams. */
  readonly #touchedBy: Uint32Array;
  #scans = 0;
  /** The cost that an obstacle spreads to the square of cells within `#reach` of it. */
  readonly #halo: Int8Array;
  readonly #reach: number;
  /** The costs that the obstacles spread, or nothing once one of them has been cleared. */
  #inflated: Int8Array | undefined;

  constructor(options: CostmapOptions) {
    const { bounds, resolution, robotRadius, inflationRadius = 2 * robotRadius } = options;
    const { clearAfterScans = 10 } = options;
    requireNumbers('Costmap', 'from 1 to 100', { clearAfterScans }, (n) => n >= 1 && n <= 100);
    requirePositive('Costmap', { resolution });
    requireNotNegative('Costmap', { robotRadius });
    requireNumbers(
      'Costmap',
      `between robotRadius and ${MAX_INFLATION_CELLS} cells`,
      { inflationRadius },
      (radius) => radius >= robotRadius && radius / resolution <= MAX_INFLATION_CELLS,
    );
    const cellsOver = (metres: number): number => Math.ceil(metres / resolution - 1e-9);
    const width = cellsOver(bounds.max.x - bounds.min.x);
    const height = cellsOver(bounds.max.y - bounds.min.y);
    checkGridSize(width, height);

    this.#info = { resolution, width, height, origin: fromPose2D({ ...bounds.min, theta: 0 }) };
    this.#clearAfterScans = clearAfterScans;
    this.#frame = options.frame ?? 'odom';
    this.#evidence = new Int8Array(width * height).fill(UNSEEN);
    this.#touchedBy = new Uint32Array(width * height);
    this.#reach = cellsOver(inflationRadius);
    const side = 2 * this.#reach + 1;
    this.#halo = Int8Array.from({ length: side * side }, (_, index) => {
      const cells = Math.hypot(
        (index % side) - this.#reach,
        Math.floor(index / side) - this.#reach,
      );
      return costAtDistance(cells * resolution, robotRadius, inflationRadius);
    });
  }

  /**
   * Marks where the beams ended and clears what they crossed, given the scanner's pose. A beam that
   * is NaN or under `range_min` does neither. Returns the number of such beams.
   */
  addScan(scan: LaserScan, from: Pose2D): number {
    const { angle_min, angle_increment, range_min, range_max, ranges } = scan;
    requireFinite('Costmap', { ...from, angle_min, angle_increment, range_min });
    requireNumbers('Costmap', 'above 0', { range_max }, (value) => value > 0);
    const { resolution, origin } = this.#info;
    const x = (from.x - origin.position.x) / resolution;
    const y = (from.y - origin.position.y) / resolution;
    const isUsable = (range: number): boolean => range > 0 && range >= range_min;
    this.#scans++;

    // Hits go first, so that no beam clears what another in the same scan has hit.
    let ignored = 0;
    for (let beam = 0; beam < ranges.length; beam++) {
      const range = ranges[beam]!;
      if (!isUsable(range)) ignored++;
      else if (range < range_max) {
        const angle = from.theta + angle_min + beam * angle_increment;
        const cells = range / resolution;
        this.#mark(x + Math.cos(angle) * cells, y + Math.sin(angle) * cells);
      }
    }
    for (let beam = 0; beam < ranges.length; beam++) {
      const range = ranges[beam]!;
      const angle = from.theta + angle_min + beam * angle_increment;
      if (isUsable(range)) this.#clear(x, y, angle, Math.min(range, range_max) / resolution);
    }
    return ignored;
  }

  /** The map as it stands, as a message of its own. */
  toGrid(stamp: Stamp): OccupancyGrid {
    const evidence = this.#evidence;
    if (!this.#inflated) {
      this.#inflated = new Int8Array(evidence.length);
      for (let cell = 0; cell < evidence.length; cell++) {
        if (evidence[cell]! > 0) this.#inflate(this.#inflated, cell);
      }
    }
    const data = this.#inflated.slice();
    for (let cell = 0; cell < data.length; cell++) {
      if (data[cell] === 0) data[cell] = evidence[cell]!;
    }
    return { header: { stamp, frame_id: this.#frame }, info: this.#info, data };
  }

  #mark(x: number, y: number): void {
    const { width, height } = this.#info;
    if (!(x >= 0 && y >= 0 && x < width && y < height)) return;
    const cell = Math.floor(y) * width + Math.floor(x);
    if (this.#inflated && this.#evidence[cell]! <= 0) this.#inflate(this.#inflated, cell);
    this.#evidence[cell] = this.#clearAfterScans;
    this.#touchedBy[cell] = this.#scans;
  }

  #clear(fromX: number, fromY: number, angle: number, length: number): void {
    const { width, height } = this.#info;
    const [evidence, touchedBy, scan] = [this.#evidence, this.#touchedBy, this.#scans];
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    // Only the part of the beam that can be over the map, however far it reaches.
    const toCentre = (width / 2 - fromX) * cos + (height / 2 - fromY) * sin;
    const first = Math.max(0, toCentre - (width + height) / 2);
    const steps = Math.min(length - 1 - first, width + height);
    for (let step = 0; step <= steps; step++) {
      const x = fromX + cos * (first + step);
      const y = fromY + sin * (first + step);
      if (x < 0 || y < 0 || x >= width || y >= height) continue;
      const cell = (y | 0) * width + (x | 0);
      const misses = evidence[cell]!;
      if (misses === 0 || touchedBy[cell] === scan) continue;
      touchedBy[cell] = scan;
      evidence[cell] = Math.max(misses - 1, 0);
      if (misses === 1) this.#inflated = undefined;
    }
  }

  #inflate(costs: Int8Array, obstacle: number): void {
    const { width, height } = this.#info;
    const [halo, reach] = [this.#halo, this.#reach];
    const x = obstacle % width;
    const y = (obstacle - x) / width;
    const [left, right] = [Math.max(-reach, -x), Math.min(reach, width - 1 - x)];
    for (let dy = Math.max(-reach, -y); dy <= Math.min(reach, height - 1 - y); dy++) {
      const row = obstacle + dy * width;
      const haloRow = (dy + reach) * (2 * reach + 1) + reach;
      for (let dx = left; dx <= right; dx++) {
        const cost = halo[haloRow + dx]!;
        if (cost > costs[row + dx]!) costs[row + dx] = cost;
      }
    }
  }
}

function costAtDistance(metres: number, robotRadius: number, inflationRadius: number): number {
  if (metres === 0) return OBSTACLE;
  if (metres <= robotRadius + 1e-9) return TOO_NEAR;
  if (metres >= inflationRadius - 1e-9) return 0;
  const nearness = (inflationRadius - metres) / (inflationRadius - robotRadius);
  return Math.ceil((TOO_NEAR - 1) * nearness * nearness);
}
