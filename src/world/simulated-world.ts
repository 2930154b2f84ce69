import { customRandom, urlAlphabet } from 'nanoid';
import { ID_LENGTH } from './real-world.js';
import { randomSources, seededRandom } from './seeded-random.js';
import { TimerQueue } from './timer-queue.js';
import type { Job, Timer, World } from './world.js';

/** Resolves once every promise reaction that is ready has run: a tick waits for all of them. */
export async function settled(): Promise<void> {
  await undefined;
  await new Promise((resolve) => process.nextTick(resolve));
}

/** A world in which time jumps to the next timer, and a seed decides everything else. */
export class SimulatedWorld implements World {
  readonly isSimulated = true;
  readonly startedAt = Date.UTC(2000, 0, 1);
  readonly id: () => string;
  readonly randomSource: World['randomSource'];
  private time = 0;
  private readonly ready: Job[] = [];
  private readonly timers = new TimerQueue();
  private readonly pendingIo: Promise<Job>[] = [];
  private readonly pick: () => number;
  private readonly idle: Job[] = [];

  constructor(readonly seed: number) {
    this.randomSource = randomSources(seed);
    this.pick = seededRandom(`${seed} order`);
    const random = seededRandom(`${seed} ids`);
    this.id = customRandom(urlAlphabet, ID_LENGTH, (size) =>
      new Uint8Array(size).map(() => random() * 256),
    );
  }

  /** When the next timer is due. */
  get nextAt(): number {
    return this.timers.nextAt;
  }

  now(): number {
    return this.time;
  }

  schedule(job: Job): void {
    this.ready.push(job);
  }

  yield(job: Job): void {
    this.ready.push(job);
  }

  whenIdle(job: Job): void {
    this.idle.push(job);
  }

  // Every delivery is a step of its own, so that a seed can put something else between two.
  isBusy(): boolean {
    return true;
  }

  setTimer(at: number, job: Job): Timer {
    // A timer that is due waits among the ready jobs, where it can still be cancelled.
    let pending: Job | undefined = job;
    const timer = this.timers.add(Math.max(at, this.time), () => pending?.());
    return {
      cancel: () => {
        pending = undefined;
        timer.cancel();
      },
    };
  }

  io<T>(work: () => PromiseLike<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const result = (async (): Promise<T> => work())();
      this.pendingIo.push(
        result.then(
          (value) => () => resolve(value),
          (error: unknown) => () => reject(error),
        ),
      );
    });
  }

  close(): void {
    this.timers.clear();
  }

  get hasPendingIo(): boolean {
    return this.pendingIo.length > 0;
  }

  /** Results are taken in the order of asking, not of arriving, which would differ between runs. */
  async finishIo(): Promise<void> {
    while (this.pendingIo.length > 0) this.ready.push(await this.pendingIo.shift()!);
  }

  /**
   * Picks the next job, moving time on when none is ready. There is none when nothing is due up to
   * the time `limit`; time has then moved to a finite limit.
   */
  takeJob(limit: number): Job | undefined {
    const { ready, timers, idle } = this;
    if (ready.length === 0 && idle.length === 0) {
      const next = Math.min(timers.nextAt, limit);
      if (next !== Infinity) this.time = Math.max(this.time, next);
    }
    for (let job = timers.takeDue(this.time); job; job = timers.takeDue(this.time)) ready.push(job);
    if (ready.length <= 1) return ready.pop() ?? idle.shift();

    const index = Math.floor(this.pick() * ready.length);
    const job = ready[index]!;
    ready[index] = ready.at(-1)!;
    ready.pop();
    return job;
  }

  /** Runs the next job and all that it wakes. Resolves to false when `takeJob` finds none. */
  async step(limit = Infinity): Promise<boolean> {
    await settled();
    await this.finishIo();
    const job = this.takeJob(limit);
    job?.();
    await settled();
    return job !== undefined;
  }
}
