import type { Timer } from '../world/world.js';
import { checkDuration, checkFunction, invalidArgument } from './arguments.js';
import type { Registration } from './cancel-callbacks.js';
import type { Task } from './task.js';
import { isPromiseLike, wait } from './waits.js';

export interface Tick {
  /** How many ticks were skipped before this one, because of a stall or a slow callback. */
  readonly missed: number;
}

/**
 * Node's timers are a millisecond coarse and the system's scheduler adds more. Ticks that are less
 * late than this are made up for; beyond it there was a stall, and they are skipped.
 */
const CATCH_UP_MS = 15;

export const ENDED: Registration = Object.freeze({ cancel(): void {} });

export function sleep(task: Task, ms: number): Promise<void> {
  checkDuration('The time to sleep', ms, task.path);
  const { world } = task.runtime;
  return wait(task, (resolve) => world.setTimer(world.now() + ms, resolve), 'the end of a sleep');
}

export function after(task: Task, ms: number, callback: () => unknown): Registration {
  checkDuration('The delay', ms, task.path);
  checkFunction('The callback', callback, task.path);
  if (!task.isActive) return ENDED;
  const { world } = task.runtime;
  const timer = world.setTimer(world.now() + ms, () => {
    onCancel.remove();
    task.attempt(() => {
      const result = callback();
      if (isPromiseLike(result)) task.track(result, () => {});
    });
  });
  const cancel = (): void => {
    onCancel.remove();
    timer.cancel();
  };
  const onCancel = task.onCancel(cancel, 'a timer');
  return { cancel };
}

export function every(task: Task, ms: number, callback: (tick: Tick) => unknown): Registration {
  if (typeof ms !== 'number' || !(ms > 0)) {
    throw invalidArgument('The period', 'a number of milliseconds above 0', ms, task.path);
  }
  checkFunction('The callback', callback, task.path);
  if (!task.isActive) return ENDED;

  const { world } = task.runtime;
  const origin = world.now();
  let count = 1;
  let missed = 0;
  let timer: Timer | undefined;

  /** Leaves out the ticks that are overdue, but for the last `keep`. */
  const skip = (keep: number): void => {
    const skipped = Math.max(0, Math.floor((world.now() - origin) / ms) + 1 - keep - count);
    count += skipped;
    missed += skipped;
  };
  const arm = (): void => {
    if (timer) timer = world.setTimer(origin + count * ms, fire);
  };
  const fire = (): void => {
    if (world.now() - (origin + count * ms) > CATCH_UP_MS) skip(1);
    const tick = { missed };
    missed = 0;
    count++;
    task.attempt(() => {
      const result = callback(tick);
      if (!isPromiseLike(result)) return arm();
      task.track(result, () => {
        skip(1);
        arm();
      });
    });
  };
  const cancel = (): void => {
    onCancel.remove();
    timer?.cancel();
    timer = undefined;
  };
  const onCancel = task.onCancel(cancel, 'the next tick of a periodic timer');
  timer = world.setTimer(origin + ms, fire);
  return { cancel };
}
