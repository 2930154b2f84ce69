import type { AnyStateMachine, EventFromLogic, InputFrom, OutputFrom } from 'xstate';
import type { SubscribeOptions } from '../messaging/subscription.js';
import { checkTopic, type Message, type Topic } from '../messaging/topic.js';
import { invalidArgument } from '../runtime/arguments.js';
import { taskOf } from '../runtime/live-scope.js';
import { defineNode, type NodeDefinition, type NodeOptions } from '../runtime/node.js';
import type { Scope } from '../runtime/scope.js';
import { publishedIn } from './actions.js';
import { outlineMachine } from './outline.js';
import { runMachine, type MachinePlan } from './run-machine.js';
import { safeLogic } from './safe-logic.js';

/** The event that a topic's messages arrive as. Given a union of topics, a union of events. */
export type EventOf<T extends Topic> =
  T extends Topic<infer Data, infer Name> ? { type: Name; data: Message<Data> } : never;

type Subscribed = Topic | (SubscribeOptions & { readonly topic: Topic });

/** `never`, and so a type error, for a topic that does not fit the machine's declared events. */
type Fitting<S, Event extends { type: string }> =
  (S extends { topic: infer T } ? T : S) extends Topic<infer Data, infer Name>
    ? string extends Name | Event['type']
      ? S
      : { type: Name; data: Data } extends Event
        ? S
        : never
    : never;

export interface MachineNodeOptions<
  M extends AnyStateMachine = AnyStateMachine,
  Topics extends readonly Subscribed[] = readonly Subscribed[],
> extends Omit<NodeOptions, 'subscribes'> {
  /** Topics whose messages become events. `{ topic, …options }` sets up the subscription. */
  readonly subscribe?: Topics & { [K in keyof Topics]: Fitting<Topics[K], EventFromLogic<M>> };
  /** The machine's input, or a function that gives it when the node starts. */
  readonly input?: InputFrom<M> | ((node: Scope) => InputFrom<M>);
}

export interface MachineNodeDefinition<
  M extends AnyStateMachine = AnyStateMachine,
> extends NodeDefinition<OutputFrom<M>> {
  readonly machine: M;
  /** @internal What it was defined with, so that a check can define a variant of it. */
  readonly options: MachineNodeOptions;
}

/**
 * Makes a machine a node. Cancellation arrives as `{ type: 'cancel' }`; a state that does not handle
 * it is stopped at once, unless it has the tag `shielded`. Exit actions run however it ends.
 */
export function defineMachineNode<
  M extends AnyStateMachine,
  const Topics extends readonly Subscribed[] = readonly [],
>(name: string, machine: M, options: MachineNodeOptions<M, Topics> = {}): MachineNodeDefinition<M> {
  if (typeof machine?.root !== 'object') {
    throw invalidArgument(`The machine of "${name}"`, "made by XState's createMachine", machine);
  }
  const { subscribe = [], input, publishes = [], ...rest } = options;
  const subscriptions = (subscribe as readonly Subscribed[]).map((each) => {
    const subscription = each && 'topic' in each ? each : { topic: each };
    checkTopic(subscription.topic, name);
    return subscription;
  });

  let plan: MachinePlan | undefined;
  const run = (node: Scope): Promise<unknown> => {
    plan ??= { logic: safeLogic(machine), outline: outlineMachine(machine), subscriptions };
    const value: unknown =
      typeof input === 'function' ? (input as (node: Scope) => unknown)(node) : input;
    return runMachine(taskOf(node), plan, value);
  };
  const described = {
    ...rest,
    machine,
    options,
    subscribes: subscriptions.map(({ topic }) => topic),
    publishes: [...publishes, ...publishedIn(machine)],
  };
  return defineNode(name, run, described) as MachineNodeDefinition<M>;
}
