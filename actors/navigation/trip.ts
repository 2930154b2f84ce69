import type { Scope, Topic } from 'unros';
import type { Changes } from '../geometry/changes.js';
import type { Odometry, Point2D, Pose2D, Twist } from '../geometry/messages.js';
import { distanceBetween, planarTwist, toPose2D, wrapAngle } from '../geometry/planar.js';
import { stampToMs } from '../geometry/stamp.js';
import { OBSTACLE, type OccupancyGrid } from './grid.js';
import type { Blindness, NavigateSteps } from './navigate-machine.js';
import type { PathPlanner } from './path-planner.js';
import type { PurePursuitOptions } from './pure-pursuit.js';
import { isClear, Route } from './route.js';
import type { Path, PlanFailure } from './search.js';

/** Where to go, in the map's frame. With `theta`, the robot ends facing that way. */
export interface Destination extends Point2D {
  readonly theta?: number;
}

/** The latest messages, and when they came. The server keeps it up to date. */
export interface Readings {
  readonly poses: Changes;
  odometry?: { readonly message: Odometry; readonly atMs: number };
  map?: { readonly message: OccupancyGrid; readonly atMs: number };
}

export interface TripOptions extends Required<PurePursuitOptions> {
  readonly velocity: Topic<Twist>;
  readonly path?: Topic<Path> | undefined;
  readonly maxPoseAgeMs: number;
  readonly maxMapAgeMs: number;
  readonly stuckAfterMs: number;
  readonly replanEveryMs: number;
  readonly readings: Readings;
  readonly planner: PathPlanner;
}

const SENSOR_PATIENCE_MS = 5000;
const HEADING_TOLERANCE = 0.05;
const BACK_UP_MS = 1500;

/**
 * The sensing, planning and steering of one `navigate` goal. The chart decides what runs when.
 * Poses pace it, not timers, which would race them: so a replay gives the same commands.
 */
export class Trip implements NavigateSteps {
  readonly #to: Destination;
  readonly #options: TripOptions;
  readonly #report: (progress: { remaining: number }) => void;
  #route: Route | undefined;
  /** Outlives each plan, so that replanning cannot hide that the robot is going nowhere. */
  #lastProgress: (Point2D & { atMs: number }) | undefined;

  constructor(
    to: Destination,
    options: TripOptions,
    report: (progress: { remaining: number }) => void,
  ) {
    this.#to = to;
    this.#options = options;
    this.#report = report;
  }

  async awaitSensors(scope: Scope): Promise<'ready' | Blindness> {
    this.#lastProgress = undefined;
    const deadline = scope.now() + SENSOR_PATIENCE_MS;
    while (this.#blindness(scope) && scope.now() < deadline) await this.#nextPose(scope);
    return this.#blindness(scope) ?? 'ready';
  }

  async plan(scope: Scope): Promise<'found' | PlanFailure> {
    const { planner, path: pathTopic } = this.#options;
    const map = this.#map;
    const plan = await planner.plan(scope, { map, from: this.#pose, to: this.#to });
    if (!plan.found) return plan.reason;
    this.#route = new Route(plan.path, map, this.#options);
    if (pathTopic) scope.publish(pathTopic, plan.path);
    this.#report({ remaining: plan.length });
    return 'found';
  }

  /** Follows the latest plan, which may be replaced on the way. */
  async follow(scope: Scope): Promise<'arrived' | 'blocked' | 'stuck' | 'blind'> {
    while (!this.#blindness(scope)) {
      const route = this.#route!;
      const { velocity, hasArrived } = route.follower.steer(this.#pose);
      if (hasArrived) return 'arrived';
      if (this.#isStuck(scope)) return 'stuck';
      if (!route.isOpenOn(this.#map)) return 'blocked';
      this.#drive(scope, velocity);
      await this.#nextPose(scope);
    }
    return 'blind';
  }

  async outlivePlan(scope: Scope): Promise<void> {
    const { readings, replanEveryMs } = this.#options;
    const poseTime = (): number => stampToMs(readings.odometry!.message.header.stamp);
    const plannedAt = poseTime();
    do await this.#nextPose(scope);
    while (!(poseTime() - plannedAt >= replanEveryMs));
  }

  async turn(scope: Scope): Promise<'arrived' | 'stuck' | 'blind'> {
    const { maxTurnRate } = this.#options;
    const deadline = scope.now() + this.#patienceMs;
    while (!this.#blindness(scope)) {
      const error = wrapAngle((this.#to.theta ?? this.#pose.theta) - this.#pose.theta);
      if (Math.abs(error) <= HEADING_TOLERANCE) return 'arrived';
      if (scope.now() >= deadline) return 'stuck';
      const rate = Math.sign(error) * Math.min(maxTurnRate, 3 * Math.abs(error));
      this.#drive(scope, planarTwist(0, rate));
      await this.#nextPose(scope);
    }
    return 'blind';
  }

  /** Reverses slowly, for as long as the map shows room behind. */
  async backUp(scope: Scope): Promise<void> {
    const speed = Math.min(this.#options.maxSpeed, 0.25);
    const deadline = scope.now() + BACK_UP_MS;
    while (scope.now() < deadline && !this.#blindness(scope)) {
      const { x, y, theta } = this.#pose;
      const behind = { x: x - speed * Math.cos(theta), y: y - speed * Math.sin(theta) };
      if (!isClear(this.#map, [{ x, y }, behind], OBSTACLE) || !isClear(this.#map, [behind]))
        return;
      this.#drive(scope, planarTwist(-speed, 0));
      await this.#nextPose(scope);
    }
  }

  /** Waits for the next pose, but no longer than the last one can be trusted. */
  #nextPose(scope: Scope): Promise<void> {
    const { readings, maxPoseAgeMs } = this.#options;
    const leftMs = (readings.odometry?.atMs ?? -Infinity) + maxPoseAgeMs - scope.now();
    return readings.poses.next(scope, leftMs >= 0 ? leftMs + 1 : maxPoseAgeMs);
  }

  /** A step can wake just as it is cancelled, and must not undo the chart's stop. */
  #drive(scope: Scope, velocity: Twist): void {
    if (!scope.isCancelled) scope.publish(this.#options.velocity, velocity);
  }

  get #pose(): Pose2D {
    return toPose2D(this.#options.readings.odometry!.message.pose.pose);
  }

  get #map(): OccupancyGrid {
    return this.#options.readings.map!.message;
  }

  /** A half turn on the spot covers no ground, and is not being stuck. */
  get #patienceMs(): number {
    return this.#options.stuckAfterMs + (1000 * Math.PI) / this.#options.maxTurnRate;
  }

  #blindness(scope: Scope): Blindness | undefined {
    const { readings, maxPoseAgeMs, maxMapAgeMs } = this.#options;
    const { odometry, map } = readings;
    if (!odometry || scope.now() - odometry.atMs > maxPoseAgeMs) return 'noPose';
    if (!map || scope.now() - map.atMs > maxMapAgeMs) return 'noMap';
    const isOneFrame = map.message.header.frame_id === odometry.message.header.frame_id;
    return isOneFrame ? undefined : 'frameMismatch';
  }

  #isStuck(scope: Scope): boolean {
    const { x, y } = this.#pose;
    const enough = Math.min(0.1, this.#options.maxSpeed);
    if (!this.#lastProgress || distanceBetween({ x, y }, this.#lastProgress) >= enough) {
      this.#lastProgress = { x, y, atMs: scope.now() };
    }
    return scope.now() - this.#lastProgress.atMs > this.#patienceMs;
  }
}
