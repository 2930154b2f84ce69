import { performance } from 'node:perf_hooks';
import { nanoid } from 'nanoid';
import { Ring } from './ring.js';
import { randomSources } from './seeded-random.js';
import { TimerQueue } from './timer-queue.js';
import type { Job, Timer, World } from './world.js';

/** How long jobs may follow each other before timers, I/O and signals get a turn. */
const SLICE_MS = 1;
/** Nodes that answer each other for ever are never idle. */
const MAX_TURNS_UNTIL_IDLE = 100;
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
export const ID_LENGTH = 12;

/** `unros cancel` takes an id, and would read one that starts with a dash as a flag. */
export const withoutLeadingDash = (id: string): string => (id[0] === '-' ? `_${id.slice(1)}` : id);

/** The machine's own clock and event loop. It holds the process open until it is closed. */
export class RealWorld implements World {
  readonly isSimulated = false;
  readonly randomSource: World['randomSource'];
  private readonly jobs = new Ring<Job>();
  private readonly timers = new TimerQueue();
  private readonly resolved = Promise.resolve();
  private isDrainPending = false;
  private sliceEndsAt: number | undefined;
  private wakeAt = Infinity;
  private wake: NodeJS.Timeout | undefined;

  /** Threads of one app pass the same `startedAt` and moment of origin, and so share a clock. */
  constructor(
    readonly startedAt: number = Date.now(),
    /** The `performance.now()` at which this clock read 0. */
    private readonly origin = performance.now(),
    /** A recording keeps it, so that a replay draws the same numbers. */
    readonly seed = Math.floor(Math.random() * 2 ** 32),
  ) {
    this.randomSource = randomSources(seed);
    this.sleepUntil(Infinity);
  }

  now(): number {
    return performance.now() - this.origin;
  }

  id(): string {
    return withoutLeadingDash(nanoid(ID_LENGTH));
  }

  schedule(job: Job): void {
    this.jobs.push(job);
    if (this.isDrainPending) return;
    this.isDrainPending = true;
    void this.resolved.then(this.drain);
  }

  yield(job: Job): void {
    setImmediate(job);
  }

  whenIdle(job: Job, turnsLeft = MAX_TURNS_UNTIL_IDLE): void {
    setImmediate(() =>
      this.jobs.size > 0 && turnsLeft > 0 ? this.whenIdle(job, turnsLeft - 1) : job(),
    );
  }

  // A slice spans microtasks, because nodes that answer each other never leave that queue.
  isBusy(): boolean {
    const now = performance.now();
    if (this.sliceEndsAt !== undefined) return now > this.sliceEndsAt;
    this.sliceEndsAt = now + SLICE_MS;
    setImmediate(this.endSlice);
    return false;
  }

  setTimer(at: number, job: Job): Timer {
    if (at < this.wakeAt && this.wake) this.sleepUntil(at);
    return this.timers.add(at, job);
  }

  async io<T>(work: () => PromiseLike<T>): Promise<T> {
    return work();
  }

  close(): void {
    this.timers.clear();
    clearTimeout(this.wake);
    this.wake = undefined;
  }

  private readonly drain = (): void => {
    while (this.jobs.size > 0) {
      if (this.isBusy()) return;
      this.jobs.shift()!();
    }
    this.isDrainPending = false;
  };

  private readonly endSlice = (): void => {
    this.sliceEndsAt = undefined;
    if (this.jobs.size > 0) this.drain();
  };

  private sleepUntil(at: number): void {
    clearTimeout(this.wake);
    this.wakeAt = at;
    const delayMs = Math.min(Math.max(at - this.now(), 1), LONGEST_TIMEOUT_MS);
    this.wake = setTimeout(this.fireTimers, delayMs);
  }

  private readonly fireTimers = (): void => {
    const now = this.now();
    this.wakeAt = -Infinity;
    for (let job = this.timers.takeDue(now); job; job = this.timers.takeDue(now)) job();
    if (this.wake) this.sleepUntil(this.timers.nextAt);
  };
}
