import { customRandom, urlAlphabet } from 'nanoid';
import { ID_LENGTH, withoutLeadingDash } from './real-world.js';
import { randomSources, seededRandom } from './seeded-random.js';
import { TimerQueue } from './timer-queue.js';
import type { Job, Timer, World } from './world.js';

/** Resolves once every promise reaction that is ready has run: a tick waits for all of them. */
export async function settled(): Promise<void> {
  await undefined;
  await new Promise((resolve) => process.nextTick(resolve));
}

export function seededIds(key: string): () => string {
  const random = seededRandom(key);
  const next = customRandom(urlAlphabet, ID_LENGTH, (size) =>
    new Uint8Array(size).map(() => random() * 256),
  );
  return () => withoutLeadingDash(next());
}

/** A job that is set aside runs first and draws nothing from the seed, so it changes no order. */
export type SimulatedJob = Job & { readonly isAside?: true };

/** A world in which time jumps to the next timer, and a seed decides everything else. */
export class SimulatedWorld implements World {
  readonly isSimulated = true;
  readonly startedAt = Date.UTC(2000, 0, 1);
  readonly randomSource: World['randomSource'];
  private readonly nextId: () => string;
  private time = 0;
  private readonly ready: Job[] = [];
  private readonly timers = new TimerQueue();
  private readonly pendingIo: Promise<Job>[] = [];
  private readonly pick: () => number;
  private readonly idle: Job[] = [];
  private readonly aside: Job[] = [];

  constructor(readonly seed: number) {
    this.randomSource = randomSources(seed);
    this.pick = seededRandom(`${seed} order`);
    this.nextId = seededIds(`${seed} ids`);
  }

  id(): string {
    return this.nextId();
  }

  /** When the next timer is due. */
  get nextAt(): number {
    return this.timers.nextAt;
  }

  now(): number {
    return this.time;
  }

  schedule(job: Job): void {
    this.enqueue(this.mark(job));
  }

  yield(job: Job): void {
    this.schedule(job);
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
    const timer = this.timers.add(
      Math.max(at, this.time),
      this.mark(() => pending?.()),
    );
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
      let settle: Job;
      const job = this.mark(() => settle());
      const settled = result.then(
        (value) => (settle = () => resolve(value)),
        (error: unknown) => (settle = () => reject(error)),
      );
      this.pendingIo.push(settled.then(() => job));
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
    while (this.pendingIo.length > 0) this.enqueue(await this.pendingIo.shift()!);
  }

  /**
   * Picks the next job, moving time on when none is ready. There is none when nothing is due up to
   * the time `limit`; time has then moved to a finite limit.
   */
  takeJob(limit: number): SimulatedJob | undefined {
    const { ready, timers, idle, aside } = this;
    if (ready.length + idle.length + aside.length === 0) {
      const next = Math.min(timers.nextAt, limit);
      if (next !== Infinity) this.time = Math.max(this.time, next);
    }
    for (let job = timers.takeDue(this.time); job; job = timers.takeDue(this.time))
      this.enqueue(job);
    if (aside.length > 0) return aside.shift();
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

  /** May make a job that is being asked for into one that is set aside. */
  protected mark(job: Job): SimulatedJob {
    return job;
  }

  private enqueue(job: SimulatedJob): void {
    (job.isAside ? this.aside : this.ready).push(job);
  }
}
