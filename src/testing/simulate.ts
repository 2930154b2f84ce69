import type { AppDefinition } from '../runtime/app.js';
import { checkDuration, checkFunction, invalidArgument } from '../runtime/arguments.js';
import { isNodeDefinition, type NodeDefinition } from '../runtime/node.js';
import { checkApp, createCharts } from '../runtime/runtime.js';
import type { SettingsOverrides } from '../settings/settings.js';
import { LogOutput, type LogOptions } from '../telemetry/log-output.js';
import { Engine, type EngineOptions, type Limits } from './engine.js';
import { runOf } from './history.js';
import type { Run } from './run.js';
import { LiveSimulation, type Simulation } from './simulation.js';

/** Unless `logDir` or `logLevel` is given, nothing is written or printed. */
export interface SimulateOptions extends Limits, LogOptions, SettingsOverrides {
  /** Decides ids, `node.random()` and the order of simultaneous events: 1 by default. */
  readonly seed?: number;
  /** Drives the app step by step. When it returns, an app that still runs is stopped gracefully. */
  readonly script?: (simulation: Simulation) => unknown;
  /** Nodes to run in the place of those with these paths. */
  readonly replace?: Readonly<Record<string, NodeDefinition>>;
  /** Takes the place of the app's own deadline. */
  readonly stopTimeoutMs?: number;
  /** Keeps only this many of each topic's messages, of the log and of each node's states. */
  readonly keepLast?: number;
}

/** What this package's own tools add to a simulation. */
export interface Harness extends Pick<
  EngineOptions,
  'beforeStep' | 'host' | 'onWarning' | 'onForcedExit' | 'onlookers'
> {
  /** Called before the app's set-up. */
  readonly onStart?: (engine: Engine, output: LogOutput | undefined) => void;
  /** The run may be stopped before every node has been added. */
  readonly isPartial?: boolean;
}

export function checkCount(name: string, value: number | undefined, least: number): void {
  if (value === undefined || value === Infinity) return;
  if (Number.isSafeInteger(value) && value >= least) return;
  throw invalidArgument(name, `a whole number, ${least} or more`, value);
}

export function checkOptions(app: AppDefinition, options: SimulateOptions): void {
  checkApp(app);
  const { seed = 1, script, replace = {} } = options;
  if (!Number.isSafeInteger(seed)) throw invalidArgument('seed', 'a whole number', seed);
  if (script !== undefined) checkFunction('script', script);
  checkCount('maxSteps', options.maxSteps, 1);
  checkCount('keepLast', options.keepLast, 0);
  for (const name of ['maxTimeMs', 'ioTimeoutMs', 'stopTimeoutMs'] as const) {
    checkDuration(name, options[name] ?? 0);
  }
  for (const [path, node] of Object.entries(replace)) {
    if (!isNodeDefinition(node)) throw invalidArgument(`replace['${path}']`, 'a node', node);
    if (path.startsWith(`${app.name}/`)) continue;
    throw invalidArgument('Each key of replace', `a path that starts with "${app.name}/"`, path);
  }
}

/** Test runners show the process's warnings, and each is worth showing once. */
function warnOnce(): (text: string) => void {
  const seen = new Set<string>();
  return (text) => {
    if (!seen.has(text)) process.emitWarning(text, 'SimulationWarning');
    seen.add(text);
  };
}

/** What the many runs of one search or check have in common. */
export function seriesHarness(): Harness {
  return { onWarning: warnOnce(), host: { charts: createCharts() } };
}

/**
 * Runs an app in simulated time, to its end. An app that fails still resolves, with its exit code.
 * Rejects with `STALLED` when nothing can make progress, and with `RUN_LIMIT` when it never ends.
 */
export function simulate(app: AppDefinition, options: SimulateOptions = {}): Promise<Run> {
  return simulateWith(app, options, { onWarning: warnOnce() });
}

export async function simulateWith(
  app: AppDefinition,
  options: SimulateOptions,
  harness: Harness,
): Promise<Run> {
  checkOptions(app, options);
  const { seed = 1, script, replace = {}, logDir = false, logLevel = 'silent' } = options;
  const hasOutput = logDir !== false || logLevel !== 'silent' || options.transports;
  // The folder is named after the real time, so that runs sort in the order they were made.
  const output = hasOutput
    ? new LogOutput(app.name, Date.now(), { ...options, logDir, logLevel })
    : undefined;
  const unused = new Set(Object.keys(replace));
  const engine = new Engine(app, {
    ...options,
    ...harness,
    seed,
    replace: (path) => {
      unused.delete(path);
      return Object.hasOwn(replace, path) ? replace[path] : undefined;
    },
    host: {
      stopTimeoutMs: options.stopTimeoutMs,
      folder: output?.folder,
      settings: options,
      write: output && ((record) => output.write(record)),
      ...harness.host,
    },
  });
  const simulation = new LiveSimulation(engine);
  try {
    harness.onStart?.(engine, output);
    engine.act(() => engine.runtime.start());
    if (script) {
      await script(simulation);
      await simulation.checkIdle();
      if (!engine.exit) engine.act(() => engine.runtime.stop(0, 'the script has ended'));
    }
    await simulation.untilEnd();
  } finally {
    await simulation.checkIdle().catch(() => {});
    for (const path of harness.isPartial ? [] : unused) {
      engine.warn(`Nothing was replaced at "${path}": no node with that path was added.`);
    }
    await engine.close();
    await output?.close();
  }
  return runOf(engine);
}
