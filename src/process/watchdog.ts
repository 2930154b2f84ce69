import { closeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../runtime/errors.js';
import { userFrames } from '../runtime/identity.js';
import type { Runtime } from '../runtime/runtime.js';
import { EXIT_FORCED, EXIT_LATE } from '../runtime/shutdown.js';
import { clockMs, Pulse } from './pulse.js';

const BEAT_MS = 200;
const STDERR = 2;

/** Why the watchdog interrupts the main thread. */
export type Alarm = 'stall' | 'press' | 'force' | 'deadline';

export interface WatchdogData {
  readonly buffer: SharedArrayBuffer;
  /** `process[Symbol.for(hook)]` takes an alarm. */
  readonly hook: string;
  readonly stopTimeoutMs: number;
}

/**
 * Keeps Ctrl-C working when the main thread is stuck. A thread hears SIGINT for the whole run, so
 * presses are told apart by when they happened, not by when the main thread got round to them.
 * When the event loop stalls, that thread calls `onAlarm` on top of the code that is stuck.
 */
export class Watchdog {
  private readonly pulse = new Pulse();
  private readonly heartbeat = setInterval(() => this.beat(), BEAT_MS).unref();
  private readonly hook: symbol;
  private readonly thread: Worker;
  private handledPresses = 0;
  /** Timers run before signals are read, so only the beat before the last is surely older. */
  private previousBeat = clockMs();

  constructor(
    private readonly runtime: Runtime,
    private readonly flushSync: () => void,
  ) {
    const hook = `unros.watchdog.${runtime.root.identity.id}`;
    this.hook = Symbol.for(hook);
    Reflect.set(process, this.hook, (alarm: Alarm, ms: number) => this.onAlarm(alarm, ms));
    this.pulse.beat();
    process.on('SIGINT', this.onSigint);
    runtime.shutdown.actor.subscribe(
      (state) => state.matches('stopping') && this.pulse.markStopping(),
    );

    const { stopTimeoutMs } = runtime;
    const workerData: WatchdogData = { buffer: this.pulse.buffer, hook, stopTimeoutMs };
    const file = new URL('./watchdog-thread.js', import.meta.url);
    this.thread = new Worker(file, { workerData, execArgv: [], env: {} });
    this.thread.on('message', () => {
      this.handlePresses();
      // The thread took the signal from Node, so other listeners hear of it from here.
      for (const listener of process.rawListeners('SIGINT')) {
        if (listener !== this.onSigint) listener.call(process, 'SIGINT');
      }
    });
    this.thread.on('error', (error) => {
      this.reclaimSigint();
      runtime.root.log.warn(`Ctrl-C will not work in a stuck loop: ${messageOf(error)}`);
    });
  }

  async close(): Promise<void> {
    clearInterval(this.heartbeat);
    await this.thread.terminate();
    Reflect.deleteProperty(process, this.hook);
    process.off('SIGINT', this.onSigint);
    this.reclaimSigint();
  }

  /** Heard only until the thread has started. It may have waited for the event loop since a beat. */
  private readonly onSigint = (): void => {
    if (this.pulse.countSigint(this.previousBeat)) this.handlePresses();
  };

  private beat(): void {
    this.previousBeat = this.pulse.lastBeat;
    this.pulse.beat();
  }

  private handlePresses(): void {
    while (this.handledPresses < this.pulse.presses) {
      this.handledPresses++;
      this.runtime.shutdown.signal('SIGINT');
    }
  }

  /** The thread leaves SIGINT fatal, and Node listens again only for a first listener. */
  private reclaimSigint(): void {
    const listeners = process.rawListeners('SIGINT') as (() => void)[];
    process.removeAllListeners('SIGINT');
    for (const listener of listeners) process.on('SIGINT', listener);
  }

  private onAlarm(alarm: Alarm, stalledMs: number): void {
    const { root, shutdown } = this.runtime;
    const [place = 'an unknown line', ...callers] = userFrames();
    const fields = callers.length > 0 ? { calledFrom: callers.slice(0, 5) } : undefined;
    const advice = {
      stall: 'No other node can run. A long loop should "await node.yield()".',
      press: 'It cannot stop gracefully until that ends. Press Ctrl-C again to force the exit.',
      force: 'Ctrl-C was pressed again.',
      deadline: 'The deadline for stopping has passed.',
    }[alarm];
    root.log.warn(
      `The event loop has been stuck for ${stalledMs} ms, at ${place}. ${advice}`,
      fields,
    );
    this.flushSync();
    if (alarm !== 'force' && alarm !== 'deadline') return;
    // Node would otherwise end with "Waiting for the debugger to disconnect", meaning our thread.
    process.once('exit', () => closeSync(STDERR));
    shutdown.force(alarm === 'force' ? EXIT_FORCED : EXIT_LATE);
  }
}
