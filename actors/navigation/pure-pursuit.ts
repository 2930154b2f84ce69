import { UnrosError } from 'unros';
import { requireFinite, requirePositive } from '../geometry/checks.js';
import type { Point2D, Pose2D, Twist } from '../geometry/messages.js';
import { distanceBetween, planarTwist, wrapAngle } from '../geometry/planar.js';
import type { Path } from './search.js';

export interface PurePursuitOptions {
  /** Metres a second. */
  readonly maxSpeed: number;
  /** Radians a second. 1.5 by default. */
  readonly maxTurnRate?: number;
  /** How many metres along the path it aims. More is smoother and cuts corners. 0.5 by default. */
  readonly lookahead?: number;
  /** How many metres from the path's end count as there. 0.1 by default. */
  readonly tolerance?: number;
}

export interface Steering {
  readonly velocity: Twist;
  /** Metres of path left. */
  readonly remaining: number;
  readonly hasArrived: boolean;
}

/** Further off than this, the robot turns on the spot, as an arc would swing wide of the path. */
const MAX_BEARING = Math.PI / 6;
/** It slows down so as to be always this many seconds from the end. */
const BRAKING_SECONDS = 0.8;

export function checkPursuit(options: PurePursuitOptions): Required<PurePursuitOptions> {
  const { maxSpeed, maxTurnRate = 1.5, lookahead = 0.5, tolerance = 0.1 } = options;
  requirePositive('PurePursuit', { maxSpeed, maxTurnRate, lookahead, tolerance });
  return { maxSpeed, maxTurnRate, lookahead, tolerance };
}

/** Steers a robot that can turn on the spot along one path, from its start to its end. */
export class PurePursuit {
  readonly #options: Required<PurePursuitOptions>;
  readonly #points: Point2D[];
  /** Metres along the path to each point. */
  readonly #distances = [0];
  /** The stretch that the robot is on, and the metres that it has covered. Neither goes back. */
  #segment = 0;
  #covered = 0;

  constructor(path: Path, options: PurePursuitOptions) {
    this.#options = checkPursuit(options);
    this.#points = path.poses.map(({ pose: { position } }) => ({ x: position.x, y: position.y }));
    if (this.#points.length === 0) {
      throw new UnrosError('PATH_EMPTY', 'PurePursuit: the path has no poses to follow.');
    }
    this.#points.forEach((point, index, points) => {
      requireFinite(`PurePursuit: pose ${index}`, { ...point });
      if (index === 0) return;
      this.#distances.push(this.#distances.at(-1)! + distanceBetween(points[index - 1]!, point));
    });
  }

  /** The corners still to come, after the point on the path that the robot has reached. */
  get ahead(): Point2D[] {
    return [this.#pointAt(this.#covered), ...this.#points.slice(this.#segment + 1)];
  }

  steer(pose: Pose2D): Steering {
    requireFinite('PurePursuit', { x: pose.x, y: pose.y, theta: pose.theta });
    const { maxSpeed, maxTurnRate, lookahead, tolerance } = this.#options;
    this.#advanceTo(pose);
    const remaining = Math.max(
      this.#distances.at(-1)! - this.#covered,
      distanceBetween(pose, this.#points.at(-1)!),
    );
    const isOnLastStretch = remaining <= Math.max(lookahead, tolerance);
    if (isOnLastStretch && distanceBetween(pose, this.#points.at(-1)!) <= tolerance) {
      return { velocity: planarTwist(0, 0), remaining, hasArrived: true };
    }

    const aim = this.#pointAt(this.#covered + lookahead);
    const bearing = wrapAngle(Math.atan2(aim.y - pose.y, aim.x - pose.x) - pose.theta);
    const range = distanceBetween(pose, aim);
    // A path that doubles straight back puts the aim under the robot: it has reached the turn.
    if (range < 1e-6) this.#covered += lookahead / 2;
    if (Math.abs(bearing) > MAX_BEARING || range < 1e-6) {
      const velocity = planarTwist(0, Math.sign(bearing) * maxTurnRate);
      return { velocity, remaining, hasArrived: false };
    }
    const curvature = (2 * Math.sin(bearing)) / range;
    const speed = Math.min(
      maxSpeed * (1 - (0.75 * Math.abs(bearing)) / MAX_BEARING),
      maxTurnRate / Math.abs(curvature),
      remaining / BRAKING_SECONDS,
    );
    return { velocity: planarTwist(speed, speed * curvature), remaining, hasArrived: false };
  }

  /** Looks only a little way ahead, so that a path which crosses itself is followed in order. */
  #advanceTo(pose: Point2D): void {
    const [points, distances, from] = [this.#points, this.#distances, this.#covered];
    const horizon = from + this.#options.lookahead + distanceBetween(pose, this.#pointAt(from));
    let nearest = Infinity;
    for (let index = this.#segment; index < points.length - 1; index++) {
      const [start, end] = [distances[index]!, distances[index + 1]!];
      if (start > horizon) break;
      if (end === start) continue;
      const [a, b] = [points[index]!, points[index + 1]!];
      const along = ((pose.x - a.x) * (b.x - a.x) + (pose.y - a.y) * (b.y - a.y)) / (end - start);
      const covered = Math.min(Math.max(start + along, start, from), end, horizon);
      const gap = distanceBetween(pose, between(a, b, (covered - start) / (end - start)));
      if (covered < from || gap > nearest + 1e-9) continue;
      nearest = gap;
      this.#segment = index;
      this.#covered = covered;
    }
  }

  #pointAt(distance: number): Point2D {
    for (let index = this.#segment; index < this.#points.length - 1; index++) {
      const [start, end] = [this.#distances[index]!, this.#distances[index + 1]!];
      if (distance >= end) continue;
      const share = (distance - start) / (end - start);
      return between(this.#points[index]!, this.#points[index + 1]!, share);
    }
    return this.#points.at(-1)!;
  }
}

function between(a: Point2D, b: Point2D, share: number): Point2D {
  return { x: a.x + (b.x - a.x) * share, y: a.y + (b.y - a.y) * share };
}
