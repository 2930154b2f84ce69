import { setTimeout as delay } from 'node:timers/promises';
import type { Worker } from 'node:worker_threads';
import type { Phase, PhaseName } from './phase.js';
import { ThreadInspector } from './thread-inspector.js';

/** `deadline` also starts the cleanups that have not begun. `force` runs only the `onDrop`s. */
export type HaltReason = 'deadline' | 'force';

/** `globalThis[Symbol.for(HALT_HOOK)]` halts a node's thread from inside. */
export const HALT_HOOK = 'unros.thread.halt';

/** A thread that has not answered in this time is taken to be stuck. */
const ANSWER_MS = 20;
/** How long a thread has to be interrupted, and how long for its `onDrop`s. */
export const HALT_MS = 1500;
const POLL_MS = 2;

type Wait = readonly [during: PhaseName, ms: number];

/** Has a thread run its `onDrop`s, whatever it is doing, and then terminates it. */
export class Halt {
  /** Nothing more will be asked of the thread. */
  isOver = false;
  private wasInterrupted = false;

  constructor(
    private readonly thread: Worker,
    private readonly phase: Phase,
    private readonly reason: HaltReason,
  ) {}

  /** Whether its `onDrop`s have all run. */
  get isClean(): boolean {
    return !['running', 'halting'].includes(this.phase.name);
  }

  /** Blocks this thread meanwhile, for an exit that cannot wait for the event loop. */
  now(beat: (() => void) | undefined): this {
    for (const [during, ms] of this.steps()) {
      for (let left = ms; left > 0 && this.phase.name === during; left -= ANSWER_MS) {
        // The watchdog would take this for a stall, and exit before the other nodes' onDrops.
        beat?.();
        this.phase.block(during, ANSWER_MS);
      }
    }
    return this;
  }

  async soon(): Promise<this> {
    for (const [during, ms] of this.steps()) {
      for (let left = ms; left > 0 && this.phase.name === during; left -= POLL_MS) {
        await delay(POLL_MS);
      }
    }
    return this;
  }

  private *steps(): Generator<Wait> {
    const { thread, phase, reason } = this;
    const isIn = (name: PhaseName): boolean => phase.name === name;
    phase.hold();
    phase.leaveLoading('unwanted');
    // Threads often share a deadline, so the session opens before any of them can end.
    if (reason === 'deadline' && isIn('running')) ThreadInspector.for(thread);
    thread.postMessage(reason);
    yield ['running', ANSWER_MS];
    if (isIn('running')) this.interrupt(false);
    yield ['running', HALT_MS];
    yield ['halting', HALT_MS];
    // One of its onDrops is stuck. The others should still run.
    if (isIn('halting')) this.interrupt(true);
    yield ['halting', HALT_MS];

    this.isOver = true;

    // A later thread of this forced exit may yet need a session, so this one ends with the process.
    if (reason === 'force' && !ThreadInspector.isOpen) setImmediate(() => this.end());
    else this.end();
  }

  private end(): void {
    const { thread, phase } = this;
    const endsItself = phase.name === 'over';
    // The inspector swallows a termination that meets its call, and the stuck code would go on.
    // So a second one is queued behind that call.
    if (this.wasInterrupted && !endsItself) this.post('Runtime.terminateExecution');
    phase.release();
    if (!endsItself) void thread.terminate();
  }

  /** The inspector runs this between two instructions of whatever the thread is doing. */
  private interrupt(isAgain: boolean): void {
    const expression = `globalThis[Symbol.for('${HALT_HOOK}')]('${this.reason}', ${isAgain})`;
    this.wasInterrupted = true;
    this.post('Runtime.evaluate', { expression });
  }

  private post(method: string, params?: object): void {
    if (this.thread.threadId < 0) return;
    ThreadInspector.for(this.thread)?.post(this.thread, method, params);
  }
}
