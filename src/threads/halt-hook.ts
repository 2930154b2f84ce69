import { HALT_HOOK, type HaltReason } from './halt.js';

/** `isOnTop`: it runs inside the inspector's call, on top of the code that is stuck. */
type OnInterrupt = (reason: HaltReason, isAgain: boolean, isOnTop: boolean) => void;

/**
 * Takes the main thread's interruptions. V8 aborts the process when a thread is terminated in an
 * interruption of `Atomics.wait`, so such a wait is woken first, and the halt follows it.
 */
export function installHaltHook(onInterrupt: OnInterrupt): void {
  const wait = Atomics.wait as (cells: Int32Array, index: number, ...rest: unknown[]) => string;
  let awaited: [cells: Int32Array, index: number] | undefined;
  let afterWait: (() => void) | undefined;

  Reflect.set(Atomics, 'wait', (cells: Int32Array, index: number, ...rest: unknown[]) => {
    awaited = [cells, index];
    try {
      return wait(cells, index, ...rest);
    } finally {
      const due = afterWait;
      awaited = afterWait = undefined;
      due?.();
    }
  });
  Reflect.set(globalThis, Symbol.for(HALT_HOOK), (reason: HaltReason, isAgain: boolean) => {
    if (!awaited) return onInterrupt(reason, isAgain, true);
    afterWait = () => onInterrupt(reason, isAgain, false);
    Atomics.notify(...awaited);
  });
}
