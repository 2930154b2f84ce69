import { npmParent } from './npm-parent.js';

/** A launcher may pass on the SIGINT that it heard too, within a millisecond on an idle machine. */
const SAME_PRESS_MS = 120;

const Slot = {
  beat: 0,
  lastPress: 1,
  presses: 2,
  stoppingSince: 3,
  stopTimeoutMs: 4,
  awaitsCopy: 5,
  count: 6,
};

/** A clock that all threads of a process share. */
export const clockMs = (): number => Number(process.hrtime.bigint() / 1_000_000n);

/** What the main thread and the watchdog know of each other, in shared memory. */
export class Pulse {
  private readonly slots: BigInt64Array;

  constructor(readonly buffer = new SharedArrayBuffer(Slot.count * 8)) {
    this.slots = new BigInt64Array(buffer);
  }

  /** When the main thread's event loop last turned. */
  get lastBeat(): number {
    return Number(Atomics.load(this.slots, Slot.beat));
  }

  get presses(): number {
    return Number(Atomics.load(this.slots, Slot.presses));
  }

  /** When the app was first asked to stop; 0 until then. */
  get stoppingSince(): number {
    return Number(Atomics.load(this.slots, Slot.stoppingSince));
  }

  /** The app's deadline; endless until there is an app. */
  get stopTimeoutMs(): number {
    return Number(Atomics.load(this.slots, Slot.stopTimeoutMs)) || Infinity;
  }

  set stopTimeoutMs(ms: number) {
    const whole = Math.min(Math.ceil(ms) || 1, Number.MAX_SAFE_INTEGER);
    Atomics.store(this.slots, Slot.stopTimeoutMs, BigInt(whole));
  }

  /** Whether npm may yet pass on its copy of the last press. */
  get awaitsCopy(): boolean {
    return Atomics.load(this.slots, Slot.awaitsCopy) === 1n;
  }

  /** Says whether one was awaited. */
  stopAwaitingCopy(): boolean {
    return Atomics.exchange(this.slots, Slot.awaitsCopy, 0n) === 1n;
  }

  beat(): void {
    Atomics.store(this.slots, Slot.beat, BigInt(clockMs()));
  }

  markStopping(): void {
    Atomics.compareExchange(this.slots, Slot.stoppingSince, 0n, BigInt(clockMs()));
  }

  /** Counts a SIGINT as a press of Ctrl-C, and says so, unless it may be a copy of the last. */
  countSigint(earliest = clockMs()): boolean {
    if (this.stopAwaitingCopy()) return false;
    if (earliest - Number(Atomics.load(this.slots, Slot.lastPress)) < SAME_PRESS_MS) return false;
    const [now, copies] = [BigInt(clockMs()), npmParent() ? 1n : 0n];
    this.markStopping();
    // The next SIGINT stops this code at a function's entry, so none is entered between these.
    Atomics.store(this.slots, Slot.lastPress, now);
    Atomics.store(this.slots, Slot.awaitsCopy, copies);
    Atomics.add(this.slots, Slot.presses, 1n);
    return true;
  }
}
