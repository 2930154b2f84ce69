import { channel } from 'node:diagnostics_channel';
import type { Topic } from '../messaging/topic.js';
import { checkFunction, checkName } from './arguments.js';
import type { NodeScope } from './scope.js';

/** What a definition says about itself. */
export interface NodeOptions {
  /** It calls `node.ready(value)` itself. Otherwise it is ready at its first `await`. */
  readonly reportsReady?: boolean;
  /** It starts first, stops last and does not keep the app alive: a recorder, say. */
  readonly helper?: boolean;
  /** Its deadline, unless `add` gives another. */
  readonly stopTimeoutMs?: number;
  /** The topics that it uses, for `unros chart`, which runs no node. */
  readonly publishes?: readonly Pick<Topic, 'name'>[];
  readonly subscribes?: readonly Pick<Topic, 'name'>[];
}

export interface NodeDefinition<Result = unknown, Ready = unknown> extends NodeOptions {
  readonly kind: 'node';
  readonly name: string;
  run(node: NodeScope<Ready>): Result | PromiseLike<Result>;
}

/** A set-up listens here to learn what it defined, so that no module has to remember. */
export const definitionsChannel = channel('unros:node:defined');

/** Defines a node. Nothing runs until it is added. When `run` returns, the node ends. */
export function defineNode<Result, Ready = void>(
  name: string,
  run: (node: NodeScope<Ready>) => Result | PromiseLike<Result>,
  options: NodeOptions = {},
): NodeDefinition<Result, Ready> {
  checkName("A node's name", name);
  checkFunction(`The second argument of defineNode('${name}')`, run);
  const definition = Object.freeze({ ...options, kind: 'node' as const, name, run });
  definitionsChannel.publish({ definition });
  return definition;
}

/** For a definition that will be added later, by something other than the set-up. */
export function markAsUsed(definition: NodeDefinition): void {
  definitionsChannel.publish({ definition, isUsed: true });
}

export function isNodeDefinition(value: unknown): value is NodeDefinition {
  return (value as Partial<NodeDefinition> | null | undefined)?.kind === 'node';
}
