import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AppDefinition } from '../runtime/app.js';
import { hasCode, UnrosError } from '../runtime/errors.js';
import type { Member } from '../runtime/member.js';
import type { NodeDefinition } from '../runtime/node.js';
import { Runtime, type Host } from '../runtime/runtime.js';
import { EXIT_FAILED, type Exit } from '../runtime/shutdown.js';
import type { Task } from '../runtime/task.js';
import { settled } from '../world/simulated-world.js';
import {
  currentTask,
  describeRealWork,
  inside,
  isPendingTimer,
  outside,
  watch,
} from './real-work.js';
import type { RealWork, Watcher } from './real-work.js';
import { Trace } from './trace.js';
import { WatchedWorld } from './watched-world.js';
import { Waits } from './who-waits.js';

export const DEFAULT_MAX_STEPS = 2_000_000;
export const DEFAULT_IO_TIMEOUT_MS = 30_000;
/** Steps that an app gets to clean up in after it has hit a limit. */
const WIND_DOWN_STEPS = 20_000;
const STEPS_PER_TURN = 512;
const LONGEST_TURN_MS = 20;
const MAX_WARNINGS = 20;

export interface Limits {
  /** A run fails once it has taken this many steps: 2,000,000 by default. */
  readonly maxSteps?: number;
  /** A run fails once this much simulated time has passed. By default only steps count. */
  readonly maxTimeMs?: number;
  /** How much real time `node.io` may take: 30 s by default. */
  readonly ioTimeoutMs?: number;
}

export interface EngineOptions extends Limits {
  readonly seed: number;
  readonly keepLast?: number | undefined;
  readonly host?: Partial<Omit<Host, 'world' | 'replace' | 'exit'>>;
  readonly replace?: (path: string) => NodeDefinition | undefined;
  /** Called inside a second Ctrl-C, say, but not when the simulation itself gives up. */
  readonly onForcedExit?: (code: number) => void;
  /** Names of nodes at the top that only watch. The trace is what it would be without them. */
  readonly onlookers?: readonly string[];
  readonly onWarning?: (text: string) => void;
  /** Called at each scheduling point, before the next job is picked. */
  readonly beforeStep?: ((engine: Engine) => void) | undefined;
}

/** Runs one app in a simulated world, step by step, and never hangs in silence. */
export class Engine implements Watcher {
  readonly world: WatchedWorld;
  readonly runtime: Runtime;
  readonly trace: Trace;
  readonly waits: Waits;
  steps = 0;
  exit: Exit | undefined;
  /** The first node or task to pass its deadline, and who waited for what then. */
  late: string | undefined;
  /** The real timers that the app has left behind. Known once it is closed. */
  leftRunning: string[] = [];
  private realTimers: RealWork[] = [];
  private readonly context = { watcher: this };
  private readonly stopWatching: () => void;
  private readonly realWork = new Set<string>();
  private readonly unhandled: { error: unknown; task: Task | undefined }[] = [];
  private maxSteps: number;
  private maxTimeMs: number;
  private isGivingUp = false;
  private timeMovedAtStep = 0;
  private turnEndsAt = performance.now() + LONGEST_TURN_MS;

  constructor(
    app: AppDefinition,
    private readonly options: EngineOptions,
  ) {
    const { host = {}, onlookers } = options;
    this.maxSteps = options.maxSteps ?? DEFAULT_MAX_STEPS;
    this.maxTimeMs = options.maxTimeMs ?? Infinity;
    this.world = new WatchedWorld(options.seed, onlookers);
    this.trace = new Trace(options.keepLast, host.folder, this.world.isOnlooker);
    this.waits = new Waits(this.trace, this.world.isOnlooker);
    this.runtime = new Runtime(app, {
      ...host,
      world: this.world,
      replace: ({ path }) => options.replace?.(path),
      runAs: (task, body) => inside({ watcher: this, task }, () => body(task)),
      onLate: (member) => this.noteLate(member),
      onAwait: (member, what) => {
        const task = currentTask();
        if (task) this.waits.note(task, member, what);
      },
      write: (record) => host.write && outside(() => host.write!(record)),
      exit: (exit) => {
        this.exit = exit;
        if (exit.wasForced && !this.isGivingUp) options.onForcedExit?.(exit.code);
      },
    });
    this.runtime.observers.add(undefined, this.trace);
    this.runtime.observers.memberChanged(this.runtime.root);
    this.stopWatching = watch(this);
  }

  /** Does something to the app from outside it. */
  act<T>(action: () => T): T {
    return inside(this.context, action);
  }

  /**
   * Takes steps until `isDone`, the app's end, or the time `limit`. `awaited` says, for the report
   * of a run that gets stuck, what the caller was waiting for.
   */
  async runUntil(isDone: () => boolean, limit: number, awaited: string): Promise<void> {
    const { world, options } = this;
    await settled();
    while (!this.exit && !isDone()) {
      if (options.beforeStep) await this.callBeforeStep();
      if (world.hasPendingIo) await this.finishIo(awaited);
      if (this.exit) return;
      if (this.steps >= this.maxSteps) throw this.overLimit(`${this.maxSteps} steps`, awaited);
      const before = world.now();
      const isIdle = world.nextAt === Infinity && limit === Infinity;
      const job = world.takeJob(isIdle ? limit : Math.min(limit, this.maxTimeMs));
      if (!job) {
        if (world.now() >= limit) return;
        if (!isIdle) throw this.overLimit(`${this.maxTimeMs} ms`, awaited);
        if (await this.failOnUnhandled()) continue;
        throw this.stuck('STALLED', 'nothing can make progress', awaited);
      }
      if (world.now() > before) this.timeMovedAtStep = this.steps;
      inside(this.context, job);
      // This is `settled`, less one promise: it is the inner loop of every simulation.
      await undefined;
      await new Promise((resolve) => process.nextTick(resolve));
      if (++this.steps % STEPS_PER_TURN === 0) await this.failOnUnhandled();
      else if (performance.now() > this.turnEndsAt) await this.giveTurn();
    }
  }

  /** Ends the app if it has not ended: gracefully if it can, so that its cleanup runs. */
  async close(): Promise<void> {
    const { runtime, world } = this;
    if (!this.exit && world.doingIo.size === 0) {
      this.maxSteps = this.steps + WIND_DOWN_STEPS;
      this.maxTimeMs = Infinity;
      this.act(() => runtime.stop(EXIT_FAILED, 'the simulation failed'));
      // The first failure is the one to report.
      await this.runUntil(() => false, Infinity, 'its end').catch(() => {});
    }
    this.isGivingUp = true;
    this.act(() => runtime.shutdown.force(EXIT_FAILED));
    if ((await this.failOnUnhandled()) && this.exit!.code === 0) {
      this.exit = { code: EXIT_FAILED, wasForced: false };
    }
    for (const { what, place, resource } of this.realTimers.filter(isPendingTimer)) {
      this.leftRunning.push(place ? `${what} from ${place}` : what);
      // It would keep the test's process from ending.
      (resource as NodeJS.Timeout).unref();
    }
    world.close();
    this.stopWatching();
    await runtime.pool?.close();
    await runtime.settings?.saved;
  }

  /** A warning about the simulation itself, which is no part of the app's trace. */
  warn(message: string): void {
    const { id, path } = this.runtime.root.identity;
    const record = { time: this.world.now(), level: 'warn' as const, id, path, message };
    this.trace.logs.add(record);
    this.runtime.host.write(record);
    outside(() => this.options.onWarning?.(message));
  }

  startedRealWork(work: RealWork): void {
    if (work.kind === 'timer')
      this.realTimers = [...this.realTimers.filter(isPendingTimer).slice(-MAX_WARNINGS), work];
    const text = describeRealWork(work);
    if (this.realWork.has(text) || this.realWork.size >= MAX_WARNINGS) return;
    this.realWork.add(text);
    this.warn(text);
  }

  leftUnhandled(error: unknown, task: Task | undefined): void {
    if (hasCode(error, 'CANCELLED') || hasCode((error as Error | null)?.cause, 'CANCELLED')) return;
    this.unhandled.push({ error, task });
  }

  stuck(code: string, cause: string, awaited: string, hints: string[] = []): UnrosError {
    const { seed } = this.world;
    const lines = [
      `${cause} at ${this.world.now()} ms (seed ${seed}), while waiting for ${awaited}.`,
      ...this.waits.describe(this.runtime).map((line) => `  ${line}`),
      ...[...this.realWork].map((text) => `Likely cause: ${text}`),
      ...hints,
    ];
    return new UnrosError(code, lines.join('\n'), { path: this.runtime.root.path });
  }

  private noteLate({ path, stopTimeoutMs }: Member): void {
    const waits = this.waits.describe(this.runtime).map((line) => `\n  ${line}`);
    this.late ??= `${path} did not stop within its deadline of ${stopTimeoutMs} ms${waits.join('')}`;
  }

  private async callBeforeStep(): Promise<void> {
    const { shutdown } = this.runtime;
    const before = shutdown.state;
    this.act(() => this.options.beforeStep!(this));
    if (shutdown.state !== before) await settled();
  }

  private overLimit(limit: string, awaited: string): UnrosError {
    const timeless = this.steps - this.timeMovedAtStep;
    const hint =
      timeless > this.steps / 2 && this.steps >= this.maxSteps
        ? `Time has stood still for ${timeless} steps: look for a loop that never sleeps, or nodes that answer each other at once.`
        : 'If it is meant to go on, stop it from a script, or raise maxSteps or maxTimeMs.';
    return this.stuck('RUN_LIMIT', `the run reached its limit of ${limit}`, awaited, [hint]);
  }

  private async finishIo(awaited: string): Promise<void> {
    const { ioTimeoutMs = DEFAULT_IO_TIMEOUT_MS } = this.options;
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<'late'>((resolve) => {
      timer = setTimeout(resolve, Math.min(ioTimeoutMs, 2 ** 31 - 1), 'late');
    });
    const result = await Promise.race([this.world.finishIo(), timeout]);
    clearTimeout(timer);
    if (result !== 'late') return;
    const paths = [...this.world.doingIo].map(({ path }) => path ?? this.runtime.root.path);
    const cause = `the I/O of ${[...new Set(paths)].join(' and ')} took over ${ioTimeoutMs} ms of real time`;
    throw this.stuck('STALLED', cause, awaited, [
      'Simulated time stands still during node.io() and an async set-up, so neither may wait for a node, a message or a sleep.',
    ]);
  }

  /** Lets signals, log files and other simulations have the event loop. */
  private async giveTurn(): Promise<void> {
    await nextTurn();
    this.turnEndsAt = performance.now() + LONGEST_TURN_MS;
  }

  /** Node tells of unhandled rejections between turns. They take effect at steps that repeat. */
  private async failOnUnhandled(): Promise<boolean> {
    await this.giveTurn();
    const errors = this.unhandled.splice(0);
    for (const { error } of errors) this.act(() => this.runtime.root.fail(error));
    if (errors.length > 0) await settled();
    return errors.length > 0;
  }
}
