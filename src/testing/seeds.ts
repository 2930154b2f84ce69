import type { AppDefinition } from '../runtime/app.js';
import { messageOf } from '../runtime/errors.js';
import type { Engine } from './engine.js';
import type { Run } from './run.js';
import { checkCount, checkOptions, simulateWith, seriesHarness } from './simulate.js';
import type { SimulateOptions } from './simulate.js';
import { indent, judge, type Condition, type Problem } from './verdict.js';

export interface SeedSearchOptions extends SimulateOptions {
  /** How many seeds to try, counting up from `seed`: 100 by default. */
  readonly seeds?: number;
  /** Fails a run by throwing or by returning `false`. */
  readonly atEnd?: Condition<[Run]>;
  /** The exit code that each run must have: 0 by default. */
  readonly code?: number;
}

export interface FailingSeed {
  readonly seed: number;
  /** What went wrong, and the line that repeats it. */
  readonly message: string;
  /** That line alone. */
  readonly repeat: string;
  /** What the simulation, the script or `atEnd` threw. */
  readonly error: unknown;
  /** Absent when the simulation itself rejected. */
  readonly run: Run | undefined;
}

const OWN_OPTIONS = ['seed', 'seeds', 'atEnd', 'code'];

/** Simulates an app with one seed after another. Resolves to the first that fails, if one does. */
export async function findFailingSeed(
  app: AppDefinition,
  options: SeedSearchOptions = {},
): Promise<FailingSeed | undefined> {
  checkOptions(app, options);
  checkCount('seeds', options.seeds, 1);
  const { seed: first = 1, seeds = 100, atEnd, code = 0 } = options;
  const series = seriesHarness();
  const attempt = async (seed: number): Promise<{ run?: Run; problem?: Problem }> => {
    let engine!: Engine;
    const harness = { ...series, onStart: (started: Engine) => void (engine = started) };
    try {
      const run = await simulateWith(app, { ...options, seed }, harness);
      return { run, problem: await judge(run, engine, { atEnd, codes: [code] }) };
    } catch (cause) {
      return { problem: { text: messageOf(cause), cause } };
    }
  };

  for (let seed = first; seed < first + seeds; seed++) {
    const { run, problem } = await attempt(seed);
    if (!problem) continue;
    const others = Object.keys(options).filter((name) => !OWN_OPTIONS.includes(name));
    const repeat = `await simulate(app, { ${[`seed: ${seed}`, ...others].join(', ')} })`;
    const again = await attempt(seed);
    const advice =
      again.problem && again.run?.traceHash === run?.traceHash
        ? `Repeat it with: ${repeat}`
        : `A second run of ${repeat} went another way. Look for Date.now, Math.random, real timers, or variables that outlive a run.`;
    const message = `${app.name} fails with seed ${seed}:\n${indent(problem.text)}\n${advice}`;
    return { seed, message, repeat, error: problem.cause, run };
  }
  return undefined;
}
