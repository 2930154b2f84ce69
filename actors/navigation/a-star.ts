// A* over eight neighbours. It finds the cheapest route, and owes its speed to three things.
//
// 1. Costs are whole numbers (99 / 70 is √2 to five figures), so the open set is a ring of buckets,
//    one for each estimate, in place of a heap.
// 2. Of the many equally cheap orders of the same steps, it tries only the one that takes diagonals
//    first. A cell passes the search to a neighbour only if the cell before it has no way there
//    that is as cheap: straight on, and sideways where a cost or an obstacle spoils that way.
// 3. So over open ground a straight step has one successor, and a whole run of them is taken
//    without visiting the open set.
import { type Grid, OBSTACLE, TOO_NEAR, weightOf } from './grid.js';

const STRAIGHT = 70;
const DIAGONAL = 99;
/** How far a run may raise its estimate. Longer runs go where the search may never need to. */
const RUN_SLACK = 500;
/** Over the slack and one more step: a diagonal at full weight, away from the goal. */
const RING_SIZE = 1024;

const weighted = (step: number): Int32Array =>
  Int32Array.from({ length: TOO_NEAR }, (_, cost) => Math.round(step * weightOf(cost)));
const STRAIGHT_INTO = weighted(STRAIGHT);
const DIAGONAL_INTO = weighted(DIAGONAL);

/** A cell's record holds its cost so far plus one, so that a zeroed array means "not reached". */
const NOT_REACHED = 0;

/** Runs one search at a time, in slices, and never cuts the corner of a blocked cell. */
export class AStar {
  #grid!: Grid;
  #start = 0;
  #goal = 0;
  #goalX = 0;
  #goalY = 0;
  /** Kept between searches: on a large map, fresh memory takes longer to touch than the search. */
  #records = new Uint32Array(0);
  /** Each entry packs a cell with the step that led to it. */
  readonly #buckets: number[][] = Array.from({ length: RING_SIZE }, () => []);
  #waiting = 0;
  #estimate = 0;
  #budget = 0;

  begin(grid: Grid, start: number, goal: number): void {
    const cells = grid.costs.length;
    this.#grid = grid;
    this.#start = start;
    this.#goal = goal;
    this.#goalX = goal % grid.width;
    this.#goalY = Math.floor(goal / grid.width);
    this.#records = this.#records.length === cells ? this.#records.fill(0) : new Uint32Array(cells);
    for (const bucket of this.#buckets) if (bucket.length > 0) bucket.length = 0;
    this.#waiting = 0;
    this.#records[start] = 1;
    this.#estimate = 1 + this.#remaining(start % grid.width, Math.floor(start / grid.width));
    this.#enqueue(start, 0, 0, this.#estimate);
  }

  /** Looks at about `budget` more cells. */
  advance(budget: number): 'searching' | 'found' | 'exhausted' {
    const { width } = this.#grid;
    for (this.#budget = budget; this.#budget > 0; this.#budget--) {
      if (this.#waiting === 0) return 'exhausted';
      let bucket: number[];
      while ((bucket = this.#buckets[this.#estimate & (RING_SIZE - 1)]!).length === 0) {
        this.#estimate++;
      }
      const entry = bucket.pop()!;
      this.#waiting--;
      const cell = entry >> 4;
      const y = (cell / width) | 0;
      const x = cell - y * width;
      const spent = this.#records[cell]!;
      // A cheaper way here was found after this entry was made.
      if (spent + this.#remaining(x, y) !== this.#estimate) continue;
      if (cell === this.#goal) return 'found';
      this.#expand(x, y, (entry & 3) - 1, ((entry >> 2) & 3) - 1, spent);
    }
    return 'searching';
  }

  /** The cells from the start to the goal, once it is found. */
  route(): number[] {
    const cells = [this.#goal];
    while (cells.at(-1) !== this.#start) cells.push(this.#cellBefore(cells.at(-1)!));
    return cells.reverse();
  }

  #expand(x: number, y: number, dx: number, dy: number, spent: number): void {
    if (dx !== 0 && dy !== 0) {
      this.#run(x, y, dx, 0, spent);
      this.#run(x, y, 0, dy, spent);
      this.#slant(x, y, dx, dy, spent);
      if (this.#costAt(x - dx, y) > 0) this.#slant(x, y, -dx, dy, spent);
      if (this.#costAt(x, y - dy) > 0) this.#slant(x, y, dx, -dy, spent);
    } else if (dx !== 0 || dy !== 0) {
      this.#run(x, y, dx, dy, spent);
      for (let side = -1; side <= 1; side += 2) {
        const sideX = dx === 0 ? side : 0;
        const sideY = side - sideX;
        const beside = this.#costAt(x + sideX, y + sideY);
        if (!opensUp(beside, this.#costAt(x + sideX - dx, y + sideY - dy))) continue;
        this.#run(x, y, sideX, sideY, spent);
        this.#slant(x, y, dx + sideX, dy + sideY, spent);
      }
    } else {
      for (let sign = -1; sign <= 1; sign += 2) {
        this.#run(x, y, sign, 0, spent);
        this.#run(x, y, 0, sign, spent);
        this.#slant(x, y, sign, 1, spent);
        this.#slant(x, y, sign, -1, spent);
      }
    }
  }

  /** Takes straight steps until there is a choice to make. */
  #run(x: number, y: number, dx: number, dy: number, spent: number): void {
    const { width, height, costs } = this.#grid;
    const records = this.#records;
    const step = dy * width + dx;
    // Along the map's edge, the row itself stands in for the one that is missing.
    const low = dx === 0 ? (x > 0 ? -1 : 0) : y > 0 ? -width : 0;
    const high = dx === 0 ? (x < width - 1 ? 1 : 0) : y < height - 1 ? width : 0;
    const limit = this.#estimate + RUN_SLACK;
    let cell = y * width + x;
    for (;;) {
      x += dx;
      y += dy;
      cell += step;
      if (x < 0 || y < 0 || x >= width || y >= height) return;
      const cost = costs[cell]!;
      if (cost >= TOO_NEAR) return;
      spent += cost > 0 ? STRAIGHT_INTO[cost]! : STRAIGHT;
      if (!beats(spent, records[cell]!)) return;
      records[cell] = spent;
      this.#budget--;
      const estimate = spent + this.#remaining(x, y);
      if (
        estimate > limit ||
        cell === this.#goal ||
        opensUp(costs[cell + low]!, costs[cell + low - step]!) ||
        opensUp(costs[cell + high]!, costs[cell + high - step]!)
      ) {
        return this.#enqueue(cell, dx, dy, estimate);
      }
    }
  }

  /** Takes one diagonal step. */
  #slant(x: number, y: number, dx: number, dy: number, spent: number): void {
    const { width, costs } = this.#grid;
    const cost = this.#costAt(x + dx, y + dy);
    const cell = (y + dy) * width + x + dx;
    if (cost >= TOO_NEAR || costs[cell - dx]! >= TOO_NEAR) return;
    if (costs[cell - dy * width]! >= TOO_NEAR) return;
    spent += cost > 0 ? DIAGONAL_INTO[cost]! : DIAGONAL;
    if (!beats(spent, this.#records[cell]!)) return;
    this.#records[cell] = spent;
    this.#enqueue(cell, dx, dy, spent + this.#remaining(x + dx, y + dy));
  }

  #enqueue(cell: number, dx: number, dy: number, estimate: number): void {
    this.#buckets[estimate & (RING_SIZE - 1)]!.push((cell << 4) | ((dy + 1) << 2) | (dx + 1));
    this.#waiting++;
  }

  #costAt(x: number, y: number): number {
    const { width, height, costs } = this.#grid;
    return x < 0 || y < 0 || x >= width || y >= height ? OBSTACLE : costs[y * width + x]!;
  }

  #remaining(x: number, y: number): number {
    const dx = Math.abs(x - this.#goalX);
    const dy = Math.abs(y - this.#goalY);
    return STRAIGHT * Math.max(dx, dy) + (DIAGONAL - STRAIGHT) * Math.min(dx, dy);
  }

  /** No parents are stored: the cell before is a neighbour whose record explains this one's. */
  #cellBefore(cell: number): number {
    const { width, height, costs } = this.#grid;
    const [x, y] = [cell % width, Math.floor(cell / width)];
    const cost = Math.max(costs[cell]!, 0);
    for (let dy = y > 0 ? -1 : 0; dy <= (y < height - 1 ? 1 : 0); dy++) {
      for (let dx = x > 0 ? -1 : 0; dx <= (x < width - 1 ? 1 : 0); dx++) {
        const before = cell + dy * width + dx;
        const record = this.#records[before]!;
        const step = (dx && dy ? DIAGONAL_INTO : STRAIGHT_INTO)[cost]!;
        if (record === NOT_REACHED || record + step !== this.#records[cell]) continue;
        if (costs[cell + dx]! < TOO_NEAR && costs[cell + dy * width]! < TOO_NEAR) return before;
      }
    }
    throw new Error('The map changed during the search.');
  }
}

function beats(spent: number, record: number): boolean {
  return record === NOT_REACHED || spent < record;
}

/** Whether the cell beside a straight step may be better reached by turning than by a diagonal. */
function opensUp(beside: number, besideTheLast: number): boolean {
  return beside < TOO_NEAR && (beside > 0 || besideTheLast >= TOO_NEAR);
}
