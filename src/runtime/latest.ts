import type { Task } from './task.js';

/** Runs only the newest input's work. A run starts once the previous one has cleaned up. */
export function latest<Input>(
  owner: Task,
  start: (input: Input) => Task,
  onResult?: (result: never) => void,
): (input: Input) => void {
  let running: Task | undefined;
  let next: { readonly input: Input } | undefined;

  const startNext = (): void => {
    if (running || !next || !owner.isActive) return;
    const { input } = next;
    next = undefined;
    running = start(input);
    running.whenComplete((outcome) => {
      running = undefined;
      if (outcome.status === 'done' && !next && owner.isActive) {
        owner.attempt(() => onResult?.(outcome.value as never));
      }
      startNext();
    });
  };

  return (input) => {
    next = { input };
    running?.cancel();
    startNext();
  };
}
