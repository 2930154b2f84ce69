import { randomUUID } from 'node:crypto';
import { closeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { clockMs, Pulse } from './pulse.js';

const BEAT_MS = 200;
const STDERR = 2;

/** Why the watchdog interrupts the main thread. */
export type Alarm = 'stall' | 'press' | 'force' | 'deadline';

export interface WatchdogData {
  readonly buffer: SharedArrayBuffer;
  /** `process[Symbol.for(hook)]` takes an alarm. */
  readonly hook: string;
}

/** Whoever answers for the process at the moment. */
export interface Keeper {
  signal(name: NodeJS.Signals): void;
  /** Called on top of the code that is stuck. */
  alarm(alarm: Alarm, stalledMs: number): void;
  /** The thread has failed. Signals are still heard while the event loop turns. */
  threadFailed(error: Error): void;
}

/**
 * Hears signals, and keeps Ctrl-C working when the main thread is stuck. A thread hears SIGINT for
 * the whole run, so presses are told apart by when they happened, not by when the main thread got
 * round to them.
 */
export class Watchdog {
  readonly pulse = new Pulse();
  readonly thread: Worker;
  private readonly heartbeat = setInterval(() => this.beat(), BEAT_MS).unref();
  private readonly hook = `unros.watchdog.${randomUUID()}`;
  private handledPresses = 0;
  /** Timers run before signals are read, so only the beat before the last is surely older. */
  private previousBeat = clockMs();

  constructor(public keeper: Keeper) {
    const { hook, pulse, onSigint, onSignal } = this;
    pulse.beat();
    process.on('SIGINT', onSigint).on('SIGTERM', onSignal).on('SIGHUP', onSignal);
    Reflect.set(process, Symbol.for(hook), (alarm: Alarm, ms: number) => {
      // Node would otherwise end with "Waiting for the debugger to disconnect", meaning our thread.
      const silence = (): void => closeSync(STDERR);
      process.once('exit', silence);
      this.keeper.alarm(alarm, ms);
      process.off('exit', silence);
    });

    const workerData: WatchdogData = { buffer: pulse.buffer, hook };
    const file = new URL('./watchdog-thread.js', import.meta.url);
    this.thread = new Worker(file, { workerData, execArgv: [], env: {} });
    this.thread.on('message', () => {
      if (this.handledPresses === pulse.presses) return;
      this.handlePresses();
      // The thread took the signal from Node, so other listeners hear of it from here.
      for (const listener of process.rawListeners('SIGINT')) {
        if (listener !== onSigint) listener.call(process, 'SIGINT');
      }
    });
    this.thread.on('error', (error) => {
      this.reclaimSigint();
      this.keeper.threadFailed(error);
    });
  }

  async close(): Promise<void> {
    const { onSigint, onSignal } = this;
    clearInterval(this.heartbeat);
    await this.thread.terminate();
    Reflect.deleteProperty(process, Symbol.for(this.hook));
    process.off('SIGINT', onSigint).off('SIGTERM', onSignal).off('SIGHUP', onSignal);
    this.reclaimSigint();
  }

  /** Heard only until the thread has started. It may have waited for the event loop since a beat. */
  private readonly onSigint = (): void => {
    if (this.pulse.countSigint(this.previousBeat)) this.handlePresses();
  };

  private readonly onSignal = (name: NodeJS.Signals): void => this.keeper.signal(name);

  private beat(): void {
    this.previousBeat = this.pulse.lastBeat;
    this.pulse.beat();
  }

  private handlePresses(): void {
    while (this.handledPresses < this.pulse.presses) {
      this.handledPresses++;
      this.keeper.signal('SIGINT');
    }
  }

  /** The thread leaves SIGINT fatal, and Node listens again only for a first listener. */
  private reclaimSigint(): void {
    const listeners = process.rawListeners('SIGINT') as (() => void)[];
    process.removeAllListeners('SIGINT');
    for (const listener of listeners) process.on('SIGINT', listener);
  }
}
