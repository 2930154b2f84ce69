import type { Draft } from 'immer';
import {
  assign,
  type ActionArgs,
  type ActionFunction,
  type EventObject,
  type MachineContext,
  type ParameterizedObject,
} from 'xstate';
import { derive } from '../messaging/derive.js';
import { checkTopic, type Message, type Topic } from '../messaging/topic.js';
import { checkFunction } from '../runtime/arguments.js';
import { hostOf } from './host.js';

type Params = ParameterizedObject['params'] | undefined;

type Action<
  Context extends MachineContext,
  Event extends EventObject,
  AnyEvent extends EventObject,
  P extends Params,
> = ActionFunction<Context, Event, AnyEvent, P, never, never, never, never, never>;

/** An action that publishes what `value` returns. */
export function publish<
  T,
  // Without a parameter of its own, a literal that `value` returns would widen and no longer fit.
  const Value extends T | Message<T>,
  Context extends MachineContext,
  Event extends EventObject,
  P extends Params,
  AnyEvent extends EventObject,
>(
  topic: Topic<T>,
  value: (args: ActionArgs<Context, Event, AnyEvent>, params: P) => Value,
): Action<Context, Event, AnyEvent, P> {
  checkTopic(topic, 'publish');
  checkFunction(`The value to publish on "${topic.name}"`, value);
  const action = (args: ActionArgs<Context, Event, AnyEvent>, params: P): void => {
    hostOf(args.self).scope.publish(topic, value(args, params));
  };
  // Charts show an action by its name, and an app's chart needs the topic.
  Object.defineProperty(action, 'name', { value: `publish ${topic.name}` });
  return Object.assign(action, { topic });
}

/** An action that changes the context through an immer draft, in the place of `assign`. */
export function update<
  Context extends MachineContext,
  Event extends EventObject,
  P extends Params,
  AnyEvent extends EventObject,
>(
  change: (args: { context: Draft<Context>; event: Event }, params: P) => void,
): Action<Context, Event, AnyEvent, P> {
  return assign<Context, Event, P, AnyEvent, never>(({ context, event }, params) =>
    derive(context, (draft) => change({ context: draft, event }, params)),
  );
}

/** The topics of the `publish` actions anywhere in a machine's config or implementations. */
export function publishedIn(part: unknown, seen = new Set<unknown>()): Topic[] {
  if (typeof part === 'function') return 'topic' in part ? [part.topic as Topic] : [];
  if (typeof part !== 'object' || part === null || seen.has(part)) return [];
  seen.add(part);
  const { config, implementations } = part as Record<string, unknown>;
  const inner = implementations
    ? [config, implementations]
    : Object.entries(part).flatMap(([key, value]) => (key === 'context' ? [] : [value]));
  return [...new Set(inner.flatMap((each) => publishedIn(each, seen)))];
}
