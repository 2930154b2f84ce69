import type { Scope } from 'unros';

/** Lets tasks wait for something's next change. */
export class Changes {
  readonly #waiters = new Set<() => void>();

  announce(): void {
    for (const wake of this.#waiters) wake();
  }

  /** Resolves at the next change, or after `timeoutMs`. Cancelling the scope rejects it. */
  async next(scope: Scope, timeoutMs: number): Promise<void> {
    let wake!: () => void;
    const changed = new Promise<void>((resolve) => (wake = resolve));
    const timer = scope.after(timeoutMs, wake);
    this.#waiters.add(wake);
    try {
      await scope.race(changed);
    } finally {
      this.#waiters.delete(wake);
      timer.cancel();
    }
  }
}
