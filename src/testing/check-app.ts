import type { AppDefinition } from '../runtime/app.js';
import { messageOf, UnrosError } from '../runtime/errors.js';
import type { Engine } from './engine.js';
import { LiveHistory } from './history.js';
import type { History, Run } from './run.js';
import { checkCount, checkOptions, simulateWith, seriesHarness } from './simulate.js';
import type { Harness, SimulateOptions } from './simulate.js';
import type { Simulation } from './simulation.js';
import { checkInvariant, indent, judge, type Condition, type Problem } from './verdict.js';

export const DEFAULT_MAX_POINTS = 2000;
/** How many points are tried of a run that has too many, in case one already shows a fault. */
const POINTS_WHEN_INCOMPLETE = 200;

export interface AppCheckOptions extends SimulateOptions {
  /** Must hold when each run has ended. It fails by throwing or by returning `false`. */
  readonly atEnd?: Condition<[Run]>;
  /** Must hold after every step. */
  readonly invariant?: Condition<[History]>;
  /** An exit code other than 0 that a run may have. */
  readonly code?: number;
  /** A run with more scheduling points is too long to check: 2,000 by default. */
  readonly maxPoints?: number;
  /** Cancels at only this many points, spread evenly over a run of any length. */
  readonly sample?: number;
}

export interface AppCheck {
  readonly seed: number;
  /** How many scheduling points the run has. */
  readonly points: number;
  /** At how many of them it was cancelled: all, unless `sample` was given. */
  readonly cancelled: number;
}

interface Attempt {
  /** The step at which the app began to stop. */
  readonly lastPoint: number;
  readonly problem: Problem | undefined;
  /** When it was cancelled, and what was going on. */
  readonly moment: string[];
}

/** Thrown through the script, to end it at the chosen point. */
const CUT = Symbol('cut');

/**
 * Stops an app at every scheduling point of one seeded run. Each time it must stop within its
 * deadline, leave nothing running and pass `atEnd`. Rejects with the earliest point that fails.
 */
export function checkApp(app: AppDefinition, options: AppCheckOptions = {}): Promise<AppCheck> {
  return cancelEverywhere(app, options, 0);
}

export async function cancelEverywhere(
  app: AppDefinition,
  options: AppCheckOptions,
  firstPoint: number,
): Promise<AppCheck> {
  checkOptions(app, options);
  checkCount('maxPoints', options.maxPoints, 1);
  checkCount('sample', options.sample, 1);
  const { seed = 1, sample, maxPoints = sample ? Infinity : DEFAULT_MAX_POINTS } = options;
  const series = seriesHarness();

  const attempt = async (point: number): Promise<void> => {
    const { problem, moment } = await cancelAt(point, app, options, series);
    if (!problem) return;
    const when =
      moment.length > 0 ? `when cancelled after step ${point}` : 'without being cancelled';
    const lines = [`it is not safe ${when} (seed ${seed}):`, indent(problem.text), ...moment];
    throw new UnrosError('CHECK_FAILED', lines.join('\n'), { ...problem, path: app.name });
  };

  // The whole run comes first, to count the points, but an earlier failure is the better one.
  const limit = firstPoint + maxPoints;
  const whole = await cancelAt(limit, app, options, series);
  const points = Math.max(0, whole.lastPoint + 1 - firstPoint);
  const isTooLong = points > maxPoints;
  const cancelled = Math.min(points, sample ?? (isTooLong ? POINTS_WHEN_INCOMPLETE : Infinity));
  const stride = sample && cancelled > 1 ? (points - 1) / (cancelled - 1) : 1;
  for (let index = 0; index < cancelled; index++) {
    await attempt(firstPoint + Math.round(index * stride));
  }
  if (whole.problem) await attempt(limit);
  if (!isTooLong) return { seed, points, cancelled };
  const message =
    `the check is incomplete: the run has more than ${maxPoints} scheduling points. End it with a ` +
    'script such as (sim) => sim.advance(1000), raise maxPoints, or check a sample of them.';
  throw new UnrosError('CHECK_INCOMPLETE', message, { path: app.name });
}

async function cancelAt(
  point: number,
  app: AppDefinition,
  options: AppCheckOptions,
  series: Harness,
): Promise<Attempt> {
  const { atEnd, invariant, code = 0 } = options;
  let engine!: Engine;
  let history: History;
  let problem: Problem | undefined;
  let lastPoint = 0;
  let moment: string[] = [];

  const holdInvariant = (): void => {
    problem ??= invariant && checkInvariant(() => invariant(history));
  };
  const beforeStep = (): void => {
    holdInvariant();
    if (engine.runtime.shutdown.state.phase !== 'active') return;
    lastPoint = engine.steps;
    if (engine.steps < point) return;
    const waits = engine.waits.describe(engine.runtime).map((line) => `  ${line}`);
    moment = [`It was cancelled at ${history.time} ms${waits.length ? ', when' : '.'}`, ...waits];
    engine.runtime.stop(0, 'the check cancels it');
    throw CUT;
  };
  const script = async (simulation: Simulation): Promise<void> => {
    try {
      await (options.script ? options.script(simulation) : simulation.untilEnd());
    } catch (error) {
      if (error !== CUT) throw error;
    }
  };
  const onStart = (started: Engine): void => void (history = new LiveHistory((engine = started)));

  try {
    const harness = { onStart, beforeStep, ...series, isPartial: true };
    const run = await simulateWith(app, { ...options, script }, harness);
    holdInvariant();
    problem ??= await judge(run, engine, { atEnd, codes: [0, code] });
  } catch (cause) {
    problem ??= { text: messageOf(cause), cause };
  }
  return { lastPoint, problem, moment };
}
