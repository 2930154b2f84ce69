const PHASES = ['loading', 'unwanted', 'running', 'halting', 'interrupted', 'over'] as const;

/**
 * `unwanted`: it was cancelled while loading, so its node will never start. `halting`: its `onDrop`s
 * are running. `interrupted`: they have run, on top of code that is stuck. `over`: it is done.
 */
export type PhaseName = (typeof PHASES)[number];

const HELD = 1;

/** How far a node's thread has come, in memory that can be read while either thread is stuck. */
export class Phase {
  private readonly slot: Int32Array;

  constructor(readonly buffer = new SharedArrayBuffer(8)) {
    this.slot = new Int32Array(buffer);
  }

  get name(): PhaseName {
    return PHASES[Atomics.load(this.slot, 0)]!;
  }

  enter(name: PhaseName): void {
    Atomics.store(this.slot, 0, PHASES.indexOf(name));
    Atomics.notify(this.slot, 0);
  }

  /** Either thread may end the loading. Says whether this one did. */
  leaveLoading(name: 'unwanted' | 'running'): boolean {
    return Atomics.compareExchange(this.slot, 0, 0, PHASES.indexOf(name)) === 0;
  }

  /** Keeps the thread from ending: Node aborts if the inspector addresses one that is ending. */
  hold(): void {
    Atomics.store(this.slot, HELD, 1);
  }

  release(): void {
    Atomics.store(this.slot, HELD, 0);
    Atomics.notify(this.slot, HELD);
  }

  blockWhileHeld(): void {
    while (Atomics.load(this.slot, HELD)) Atomics.wait(this.slot, HELD, 1);
  }

  /** Blocks this whole thread, until the phase `name` is left or entered again. */
  block(name: PhaseName, timeoutMs: number): void {
    Atomics.wait(this.slot, 0, PHASES.indexOf(name), timeoutMs);
  }
}
