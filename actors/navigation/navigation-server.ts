import { defineGoal, defineMachineNode, defineNode, UnrosError } from 'unros';
import type { Goal, NodeDefinition, Topic } from 'unros';
import { Changes } from '../geometry/changes.js';
import { requireFinite, requireNumbers, requirePositive } from '../geometry/checks.js';
import type { Odometry, Twist } from '../geometry/messages.js';
import type { OccupancyGrid } from './grid.js';
import { type GiveUpReason, navigateMachine } from './navigate-machine.js';
import { PathPlanner, type PathPlannerOptions } from './path-planner.js';
import { checkPursuit, type PurePursuitOptions } from './pure-pursuit.js';
import type { Path } from './search.js';
import { type Destination, type Readings, Trip } from './trip.js';

type NavigateGoal = Goal<Destination, { readonly remaining: number }, void>;

/** Drives to a point. Its feedback is the metres of path left. `navigationServer` serves it. */
export const navigate: NavigateGoal = defineGoal('navigate');

export interface NavigationServerOptions extends PurePursuitOptions, PathPlannerOptions {
  readonly map: Topic<OccupancyGrid>;
  /** The robot's pose, in the map's frame. */
  readonly odometry: Topic<Odometry>;
  /** Gets a command for each pose while the robot moves, and a stop whenever it does not. */
  readonly velocity: Topic<Twist>;
  /** Gets each plan. */
  readonly path?: Topic<Path>;
  /** The goal to serve in the place of `navigate`, for an app with several robots. */
  readonly goal?: NavigateGoal;
  /** With no newer pose than this, the robot stops and waits: 500 ms by default. */
  readonly maxPoseAgeMs?: number;
  /** The same for the map. By default a map never grows old. */
  readonly maxMapAgeMs?: number;
  /** How often it looks for a better path while the present one is clear: 2 s by default. */
  readonly replanEveryMs?: number;
  /** How long it may cover no ground, beyond the time for a half turn: 3 s by default. */
  readonly stuckAfterMs?: number;
  /** How many times in one goal it pauses or backs up before it gives up: 3 by default. */
  readonly maxRecoveries?: number;
}

const GIVING_UP: Record<GiveUpReason, [code: string, why: string]> = {
  noPath: ['NO_PATH', 'every way there is blocked or too narrow'],
  goalBlocked: ['GOAL_BLOCKED', 'it is in an obstacle, or too near one'],
  goalOffMap: ['GOAL_OFF_MAP', 'it is outside the map'],
  startBlocked: ['START_BLOCKED', 'the map shows the robot inside an obstacle'],
  startOffMap: ['START_OFF_MAP', 'the robot is outside the map'],
  stuck: ['STUCK', 'the robot does not move when told to, and backing up did not help'],
  noPose: ['NO_POSE', 'no recent odometry has come. Is its node running?'],
  noMap: ['NO_MAP', 'no recent map has come. Is the scanner running?'],
  frameMismatch: ['FRAME_MISMATCH', 'the map and the odometry have different frame_ids'],
};

/** Serves `navigate`. A new goal replaces the old. However a goal ends, its last command is a stop. */
export function navigationServer(options: NavigationServerOptions): NodeDefinition<void, void> {
  const { map, odometry, velocity, path, goal = navigate } = options;
  const { maxPoseAgeMs = 500, maxMapAgeMs = Infinity, stuckAfterMs = 3000 } = options;
  const { replanEveryMs = 2000, maxRecoveries = 3 } = options;
  requirePositive('navigationServer', { maxPoseAgeMs, stuckAfterMs, replanEveryMs });
  requireNumbers('navigationServer', '0 or more', { maxMapAgeMs, maxRecoveries }, (n) => n >= 0);
  const steering = { ...checkPursuit(options), velocity, path, stuckAfterMs, replanEveryMs };

  return defineNode(
    'navigation',
    async (node) => {
      const readings: Readings = { poses: new Changes() };
      const planner = new PathPlanner(options);
      node.on(odometry, (message) => {
        readings.odometry = { message, atMs: node.now() };
        readings.poses.announce();
      });
      node.on(map, (message) => (readings.map = { message, atMs: node.now() }), {
        overflow: 'keep-latest',
      });

      node.serve(
        goal,
        async (to, scope, feedback) => {
          requireFinite(goal.name, { x: to?.x, y: to?.y, theta: to?.theta ?? 0 });
          const tripOptions = { ...steering, maxPoseAgeMs, maxMapAgeMs, readings, planner };
          const trip = new Trip(to, tripOptions, feedback);
          const machine = navigateMachine(trip, { velocity, maxRecoveries });
          const outcome = await scope.add(defineMachineNode('chart', machine)).done;
          if (scope.isCancelled) return;
          const place = `${to.x.toFixed(2)}, ${to.y.toFixed(2)}`;
          // Returning would tell the client that the robot has arrived.
          if (outcome.status !== 'done') {
            throw new UnrosError('INTERRUPTED', `the drive to ${place} was stopped from outside.`);
          }
          if ('error' in outcome.value) throw outcome.value.error;
          if (!outcome.value.reason) return;
          const [code, why] = GIVING_UP[outcome.value.reason];
          throw new UnrosError(code, `gave up on ${place}: ${why}`);
        },
        { whenBusy: 'replace' },
      );
      await node.cancelled;
    },
    { subscribes: [map, odometry], publishes: path ? [velocity, path] : [velocity] },
  );
}
