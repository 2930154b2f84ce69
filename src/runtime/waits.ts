import type { Registration } from './cancel-callbacks.js';
import { cancellation } from './errors.js';
import type { Outcome } from './handle.js';
import type { Task } from './task.js';

const ignore = (): void => {};

export function isPromiseLike(value: unknown): value is PromiseLike<unknown> {
  return value !== undefined && typeof (value as PromiseLike<unknown> | null)?.then === 'function';
}

/** Cancellation is not a failure, so it is no unhandled rejection either. */
function cancelledWait<T>(task: Task): Promise<T> {
  const promise = Promise.reject<T>(task.cancellation);
  promise.catch(ignore);
  return promise;
}

/** A promise that `begin` settles, unless the task is cancelled first; then its work is too. */
export function wait<T = void>(
  task: Task,
  begin: (resolve: (value: T) => void, reject: (error: unknown) => void) => Registration | void,
  subject?: unknown,
): Promise<T> {
  if (!task.isActive) return cancelledWait(task);
  const promise = new Promise<T>((resolve, reject) => {
    let work: Registration | void = undefined;
    const onCancel = task.onCancel(() => {
      work?.cancel();
      reject(task.cancellation);
      promise.catch(ignore);
    }, subject);
    work = begin(
      (value) => {
        onCancel.remove();
        resolve(value);
      },
      (error) => {
        onCancel.remove();
        reject(error);
      },
    );
  });
  return promise;
}

export function race<T>(task: Task, promise: PromiseLike<T>): Promise<T> {
  const raced = Promise.resolve(promise);
  // It lost the race; its later failure is nobody's.
  if (!task.isActive) raced.catch(ignore);
  return wait(task, (resolve, reject) => void raced.then(resolve, reject));
}

export async function withCancel<T>(
  task: Task,
  onCancel: () => void,
  call: () => T | PromiseLike<T>,
): Promise<T> {
  const held = task.isActive ? task.onCancel(onCancel) : void onCancel();
  try {
    const result = call();
    return isPromiseLike(result) ? await result : result;
  } finally {
    held?.remove();
  }
}

/** An outcome as a plain promise: of the value, the error or the cancellation. */
export function valueOf<T>(done: Promise<Outcome>, path: string): Promise<T> {
  const promise: Promise<T> = done.then((outcome) => {
    if (outcome.status === 'done') return outcome.value as T;
    if (outcome.status === 'failed') throw outcome.error;
    promise.catch(ignore);
    throw cancellation(path);
  });
  return promise;
}
