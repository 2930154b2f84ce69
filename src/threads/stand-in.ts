import type { Identity } from '../runtime/identity.js';
import type { Member } from '../runtime/member.js';
import { Task } from '../runtime/task.js';
import { cloneable } from './packed-error.js';

/** An identity that can cross to a thread. A local value that cannot goes as its description. */
export function portable({ id, name, path, tags, locals, source }: Identity): Identity {
  const entries = Object.entries(locals).map(([key, value]) => [key, cloneable(value)]);
  return { id, name, path, tags, locals: Object.fromEntries(entries), source };
}

const untilCancelled = (task: Task): Promise<void> =>
  new Promise((resolve) => task.onCancel(resolve));

/**
 * Subscribes, serves or calls in the name of someone on another thread, until it is cancelled.
 * That thread keeps the deadlines.
 */
export function standIn(parent: Member, identity: Identity, stopTimeoutMs = Infinity): Task {
  const options = { stopTimeoutMs };
  const task = new Task(parent.runtime, parent, 'inner', identity, untilCancelled, options);
  task.send(parent.isActive ? 'start' : 'cancel');
  return task;
}
