import { isDeepStrictEqual } from 'node:util';
import {
  createActor,
  getNextTransitions,
  type AnyActorLogic,
  type AnyMachineSnapshot,
  type StateValue,
} from 'xstate';
import type { SubscribeOptions } from '../messaging/subscription.js';
import type { Topic } from '../messaging/topic.js';
import type { Task } from '../runtime/task.js';
import { MachineHost } from './host.js';
import type { MachineOutline } from './outline.js';

/** The tag of a state that must finish before a cancellation takes effect. */
export const SHIELDED_TAG = 'shielded';

export interface MachinePlan {
  readonly logic: AnyActorLogic;
  readonly outline: MachineOutline;
  readonly subscriptions: readonly (SubscribeOptions & { readonly topic: Topic })[];
}

/** A wildcard is not a plan for stopping, so only a transition that names `cancel` counts. */
export function handlesCancel(snapshot: AnyMachineSnapshot): boolean {
  const namesIt = getNextTransitions(snapshot).some(({ eventType }) => eventType === 'cancel');
  return namesIt && snapshot.can({ type: 'cancel' });
}

/**
 * The body of a machine node. The machine lives in a shielded part of it, so that its timers,
 * subscriptions and invocations go on working while it takes its own way to a final state.
 */
export function runMachine(outer: Task, plan: MachinePlan, input: unknown): Promise<unknown> {
  return new Promise((resolve) => {
    const body = (inner: Task): Promise<unknown> => drive(outer, inner, plan, input);
    outer.startInner(body, { shielded: true }).whenComplete((outcome) => {
      resolve(outcome.status === 'failed' ? undefined : outcome.value);
    });
  });
}

function drive(outer: Task, inner: Task, plan: MachinePlan, input: unknown): Promise<unknown> {
  const host = new MachineHost(inner);
  const { world } = inner.runtime;
  const logger = (message: unknown, fields?: unknown): void => inner.log.info(message, fields);
  const actor = createActor(plan.logic, { clock: host, input, logger });
  const snapshot = (): AnyMachineSnapshot => actor.getSnapshot() as AnyMachineSnapshot;
  const send = (event: { type: string; data?: unknown }): void => {
    if (snapshot().status === 'active') actor.send(event);
  };

  const cancel = (): void => {
    // As any node does, it first gets the messages that were queued: a stop command, say.
    inner.mailbox?.flush();
    const whenUnshielded = (): void => {
      if (snapshot().status !== 'active' || snapshot().hasTag(SHIELDED_TAG)) return;
      watching.unsubscribe();
      if (handlesCancel(snapshot())) send({ type: 'cancel' });
      else inner.cancel();
    };
    const check = (): void => inner.attempt(whenUnshielded);
    const watching = actor.subscribe({ next: check, error: () => {} });
    check();
  };

  return new Promise((resolve) => {
    actor.subscribe({
      next: reportTransitions(inner, host, plan.outline, () => snapshot().value as StateValue),
      complete: () => resolve(snapshot().output),
      error: (error) => {
        inner.fail(error);
        resolve(undefined);
      },
    });
    for (const { topic, ...options } of plan.subscriptions) {
      host.scope.on(topic, (data) => send({ type: topic.name, data }), options);
    }
    inner.onCancel(() => actor.stop());
    // Not at once: the cancellation may come from one of the machine's own actions.
    if (outer.isActive) outer.onCancel(() => world.schedule(cancel));
    else world.schedule(cancel);
    actor.start();
  });
}

/** Shows the machine to observers. Returns what to call after each event. */
function reportTransitions(
  inner: Task,
  host: MachineHost,
  outline: MachineOutline,
  valueNow: () => StateValue,
): () => void {
  const { observers, world } = inner.runtime;
  const node = inner.node!;
  const { id, path } = node.identity;
  let last: StateValue | undefined;
  return () => {
    const [before, value] = [last, valueNow()];
    last = value;
    if (before === undefined) {
      node.machine = {
        outline,
        get value(): StateValue {
          return valueNow();
        },
      };
      observers.memberChanged(node);
    }
    if (!observers.watchesTransitions || isDeepStrictEqual(before, value)) return;
    observers.transitioned({ id, path, time: world.now(), event: host.lastEvent, value });
  };
}
