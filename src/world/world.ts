export type Job = () => void;

export interface Timer {
  cancel(): void;
}

/** The runtime's only source of time, randomness and order. Jobs must not throw. */
export interface World {
  readonly isSimulated: boolean;
  /** The wall-clock time at which `now()` was 0, in milliseconds since 1970. */
  readonly startedAt: number;
  /** What `randomSource` starts from. */
  readonly seed: number;
  /** Milliseconds since the world began. It never jumps with the wall clock. */
  now(): number;
  /** A node gives its name, so that one that only watches a simulation shifts no other's id. */
  id(nodeName?: string): string;
  /** A source of numbers in [0, 1) that no other node's draws disturb. */
  randomSource(path: string): () => number;
  /** Runs `job` soon, never inside this call. Jobs that are ready together run in any order. */
  schedule(job: Job): void;
  /** Like `schedule`, but timers and I/O get a turn first. */
  yield(job: Job): void;
  /** Like `yield`. In simulated time, all else that can happen at this moment happens first. */
  whenIdle(job: Job): void;
  /** Whether work that could go on at once should be scheduled instead, to let others run. */
  isBusy(): boolean;
  setTimer(at: number, job: Job): Timer;
  /** Runs real I/O. Simulated time stands still until it has settled. */
  io<T>(work: () => PromiseLike<T>): Promise<T>;
  /** Drops every timer, and lets the process end. */
  close(): void;
}
