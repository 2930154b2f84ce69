import { hasCode } from '../runtime/errors.js';
import type { Runtime } from '../runtime/runtime.js';
import { AppKeeper } from './app-keeper.js';
import { takeHeldSignals } from './hold-signals.js';
import { Watchdog } from './watchdog.js';

export interface Attachment {
  /** Ends the process after a forced stop, with its log flushed. */
  exitNow(code: number): void;
  beat(): void;
  /** Leaves no listener, timer or thread of its own behind. */
  detach(): Promise<void>;
}

function allowListeners(more: number): void {
  const limit = process.getMaxListeners();
  if (limit > 0) process.setMaxListeners(Math.max(1, limit + more));
}

/** Ties an app to its process: signals, uncaught errors and `process.exit`. */
export function attachToProcess(
  runtime: Runtime,
  { signals, flushSync }: { signals: boolean; flushSync: () => void },
): Attachment {
  const { shutdown, root } = runtime;
  let isExiting = false;

  const onUncaught = (error: unknown): void => {
    // A promise chained to a cancelled wait, and a reader that left (`| head`), are no failures.
    if (hasCode(error, 'CANCELLED') || hasCode((error as Error | null)?.cause, 'CANCELLED')) return;
    root.fail(error);
  };
  const onExit = (code: number): void => {
    isExiting = true;
    shutdown.force(code);
    flushSync();
  };
  const ignore = (): void => {};

  const listeners: [NodeJS.EventEmitter, string, (argument: never) => void][] = [
    [process, 'exit', onExit],
  ];
  if (signals) {
    listeners.push(
      [process, 'uncaughtException', onUncaught],
      [process, 'unhandledRejection', onUncaught],
      [process.stdout, 'error', ignore],
      [process.stderr, 'error', ignore],
    );
  }
  // Many apps in one process are no leak, so Node need not warn of one.
  allowListeners(1);
  for (const [emitter, event, listener] of listeners) emitter.on(event, listener as () => void);
  const keeper = new AppKeeper(runtime, flushSync);
  const held = signals ? takeHeldSignals() : undefined;
  const watchdog = signals ? (held ?? new Watchdog(keeper)) : undefined;
  if (watchdog) {
    watchdog.keeper = keeper;
    watchdog.pulse.stopTimeoutMs = runtime.stopTimeoutMs;
    shutdown.actor.subscribe((state) => state.matches('stopping') && watchdog.pulse.markStopping());
  }

  return {
    beat: () => watchdog?.pulse.beat(),
    exitNow(code: number): void {
      if (!isExiting) process.exit(code);
    },
    async detach(): Promise<void> {
      if (!held) {
        await watchdog?.close();
        keeper.close();
      }
      for (const [emitter, event, listener] of listeners)
        emitter.off(event, listener as () => void);
      allowListeners(-1);
    },
  };
}
