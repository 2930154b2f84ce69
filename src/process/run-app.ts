import { attachToProcess } from './attach.js';
import type { SettingsOverrides } from '../settings/settings.js';
import { LogOutput, type LogOptions } from '../telemetry/log-output.js';
import { LoopLag } from '../telemetry/loop-lag.js';
import { RealWorld } from '../world/real-world.js';
import type { AppDefinition } from '../runtime/app.js';
import { checkDuration } from '../runtime/arguments.js';
import type { NodeDefinition } from '../runtime/node.js';
import { checkApp, Runtime, type Host } from '../runtime/runtime.js';

/** Something that happens once: a signal that aborts, or a promise that settles. */
type Trigger = AbortSignal | PromiseLike<unknown>;

export interface RunOptions extends LogOptions, SettingsOverrides {
  /** With `false`, Ctrl-C, other signals and uncaught errors are left to the caller. */
  readonly signals?: boolean;
  /** Stops the app, gracefully and with code 0. */
  readonly stopOn?: Trigger;
  /** Takes the place of the app's own deadline. */
  readonly stopTimeoutMs?: number;
  /** Nodes to run in the place of those with these paths. */
  readonly replace?: Readonly<Record<string, NodeDefinition>>;
}

export interface RunResult {
  readonly code: number;
}

export interface StopWaitOptions {
  /** Ends the wait after this long. The app goes on stopping. */
  readonly timeoutMs?: number;
  /** Ends the wait when this happens. */
  readonly until?: Trigger;
}

export type StopResult =
  { readonly wasCutShort: false; readonly code: number } | { readonly wasCutShort: true };

/** Resolves when the app has ended and its log is written. */
export interface RunningApp extends Promise<RunResult> {
  /** This run's folder for logs, videos and recordings. */
  readonly folder: string | undefined;
  /** Asks the app to stop, and waits. The first request decides the exit code. */
  stop(code?: number, options?: StopWaitOptions): Promise<StopResult>;
}

/** Returns a function that stops listening. */
function onTrigger(trigger: Trigger | undefined, callback: () => void): () => void {
  if (trigger && 'then' in trigger) trigger.then(callback, callback);
  else if (trigger?.aborted) callback();
  else if (trigger) {
    trigger.addEventListener('abort', callback);
    return () => trigger.removeEventListener('abort', callback);
  }
  return () => {};
}

/** Runs an app in real time. It ends the process only on a second Ctrl-C. */
export function runApp(app: AppDefinition, options: RunOptions = {}): RunningApp {
  checkApp(app);
  const { signals = true, stopOn, stopTimeoutMs = app.stopTimeoutMs, replace } = options;
  if (stopTimeoutMs !== undefined) checkDuration('stopTimeoutMs', stopTimeoutMs);
  const startedAt = Date.now();
  const output = new LogOutput(app.name, startedAt, options);
  const world = new RealWorld(startedAt, performance.now() - (Date.now() - startedAt));
  let resolve!: (result: Promise<RunResult>) => void;
  const ended = new Promise<RunResult>((settle) => (resolve = settle));

  const finish = async (code: number): Promise<RunResult> => {
    // Errors that the last steps left behind are still logged.
    await new Promise<void>((next) => world.yield(next));
    world.close();
    host.loopLag!.close();
    stopListening();
    await runtime.pool?.close();
    await runtime.settings?.saved;
    // Signals are fatal once it is detached, so the log goes first.
    await output.close();
    await attachment.detach();
    return { code };
  };
  const host: Host = {
    world,
    stopTimeoutMs,
    folder: output.folder,
    loopLag: new LoopLag(),
    settings: { ...options, readEnv: options.readEnv ?? true },
    replace: replace && (({ path }) => (Object.hasOwn(replace, path) ? replace[path] : undefined)),
    beat: () => attachment.beat(),
    write: (record) => output.write(record),
    exit: ({ code, wasForced }) => {
      if (wasForced) attachment.exitNow(code);
      else resolve(finish(code));
    },
  };

  const runtime = new Runtime(app, host);
  const attachment = attachToProcess(runtime, { signals, flushSync: () => output.flushSync() });
  runtime.root.log.info(`Runtime started with pid: ${process.pid}`);
  let stopListening = (): void => {};
  stopListening = onTrigger(stopOn, () => runtime.stop(0, 'its stopOn trigger fired'));
  if (!runtime.shutdown.isOver) runtime.start();

  const stop = async (
    code = 0,
    { timeoutMs, until }: StopWaitOptions = {},
  ): Promise<StopResult> => {
    if (timeoutMs !== undefined) checkDuration('timeoutMs', timeoutMs);
    runtime.stop(code, 'its caller asked to stop');
    return new Promise((settle) => {
      const cutShort = (): void => settle({ wasCutShort: true });
      const timer = world.setTimer(world.now() + (timeoutMs ?? Infinity), cutShort);
      const stopWatching = onTrigger(until, cutShort);
      void ended.then((result) => {
        timer.cancel();
        stopWatching();
        settle({ wasCutShort: false, code: result.code });
      });
    });
  };
  return Object.assign(ended, { folder: output.folder, stop });
}
