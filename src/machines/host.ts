import type { AnyActorLogic, AnyActorRef } from 'xstate';
import type { Registration } from '../runtime/cancel-callbacks.js';
import { UnrosError } from '../runtime/errors.js';
import type { NodeScope } from '../runtime/scope.js';
import type { Task } from '../runtime/task.js';
import { after } from '../runtime/timers.js';

/**
 * What a machine node gives its actors. It travels as their clock, which is the one option that
 * XState hands down to every actor of a system.
 */
export class MachineHost {
  readonly isMachineHost = true;
  readonly scope: NodeScope<unknown>;
  /** The node's own machine, and the type of the event that it took last. */
  actor: AnyActorRef | undefined;
  lastEvent = 'xstate.init';
  /** The last run of each invocation, until it has cleaned up. */
  readonly runs = new Map<string, Task>();
  /** For each of its machines, what runs the exit actions that it owes. */
  readonly exiters = new WeakMap<AnyActorRef, () => void>();
  /** The safe logic of each machine that has been spawned inline. */
  readonly inlineLogics = new WeakMap<AnyActorLogic, AnyActorLogic>();
  /** The machine whose actors are being started, and its place among the node's machines. */
  invoker: { readonly actor: AnyActorRef; readonly path: string } | undefined;

  constructor(readonly task: Task) {
    this.scope = task.runtime.scopeOf(task);
  }

  setTimeout(callback: () => void, ms: number): Registration {
    return after(this.task, Math.max(ms, 0), callback);
  }

  clearTimeout(timer: Registration): void {
    timer.cancel();
  }
}

export function hostOf(self: object): MachineHost {
  const { clock } = self as { clock?: Partial<MachineHost> };
  if (clock?.isMachineHost) return clock as MachineHost;
  const message =
    'this action or actor works only in a machine node. Run it with defineMachineNode.';
  throw new UnrosError('NOT_IN_MACHINE_NODE', message);
}

/** The scope of the machine node that an action's `self` belongs to: its log, clock and the rest. */
export function scopeOf(self: object): NodeScope<unknown> {
  return hostOf(self).scope;
}
