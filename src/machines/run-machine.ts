import { isDeepStrictEqual } from 'node:util';
import {
  createActor,
  type AnyActorLogic,
  type AnyMachineSnapshot,
  type AnyStateNode,
  type StateValue,
} from 'xstate';
import type { SubscribeOptions } from '../messaging/subscription.js';
import type { Topic } from '../messaging/topic.js';
import type { Task } from '../runtime/task.js';
import {
  handlesCancel,
  isOnlyUnhandledLeft,
  regionsThatCancel,
  SHIELDED_TAG,
} from './cancel-rules.js';
import { MachineHost } from './host.js';
import type { MachineOutline } from './outline.js';

export interface MachinePlan {
  readonly logic: AnyActorLogic;
  readonly outline: MachineOutline;
  readonly subscriptions: readonly (SubscribeOptions & { readonly topic: Topic })[];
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
    let regions: AnyStateNode[] | undefined;
    const stop = (): void => {
      watching.unsubscribe();
      inner.cancel();
    };
    const advance = (): void => {
      if (snapshot().status !== 'active' || snapshot().hasTag(SHIELDED_TAG)) return;
      if (regions) {
        if (isOnlyUnhandledLeft(regions, snapshot())) stop();
      } else if (handlesCancel(snapshot())) {
        regions = regionsThatCancel(snapshot());
        send({ type: 'cancel' });
      } else stop();
    };
    const check = (): void => inner.attempt(advance);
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
