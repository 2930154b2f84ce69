import type { AnyStateMachine } from 'xstate';
import type { MachineNodeDefinition } from '../machines/machine-node.js';
import { checkTopic } from '../messaging/topic.js';
import { defineApp } from '../runtime/app.js';
import { checkDuration, checkFunction, invalidArgument } from '../runtime/arguments.js';
import { hasCode, UnrosError } from '../runtime/errors.js';
import { isNodeDefinition, type NodeDefinition } from '../runtime/node.js';
import { cancelEverywhere, type AppCheck, type AppCheckOptions } from './check-app.js';
import { checkMachine } from './check/check-machine.js';
import type { NodeCheckOptions } from './check/options.js';
import { CHECK_APP } from './check/replay.js';
import type { NodeCheck } from './check/result.js';
import { checkCount } from './simulate.js';
import type { Simulation } from './simulation.js';

type FunctionNodeCheckOptions = Omit<AppCheckOptions, 'settings'> &
  Pick<NodeCheckOptions, 'messages' | 'settings'>;

/**
 * Explores a machine node's chart, runs each path in simulated time, and cancels the node in every
 * situation that it can reach. Rejects with a `NodeCheckError` that has the shortest failing path.
 */
export function checkNode<M extends AnyStateMachine>(
  node: MachineNodeDefinition<M>,
  options?: NodeCheckOptions<M>,
): Promise<NodeCheck>;
/** Sends a function node `messages` in order, and cancels it at every scheduling point of that run. */
export function checkNode(
  node: NodeDefinition & { readonly machine?: undefined },
  options?: FunctionNodeCheckOptions,
): Promise<AppCheck>;
export async function checkNode(
  node: NodeDefinition,
  options: NodeCheckOptions | FunctionNodeCheckOptions = {},
): Promise<NodeCheck | AppCheck> {
  if (!isNodeDefinition(node)) {
    throw invalidArgument('What is checked', 'a node from defineMachineNode or defineNode', node);
  }
  const { messages = [], atEnd, invariant, stopTimeoutMs = 0 } = options;
  for (const message of messages) {
    if (!Array.isArray(message)) throw invalidArgument('Each message', '[topic, value]', message);
    checkTopic(message[0], node.name);
  }
  if (atEnd !== undefined) checkFunction('atEnd', atEnd);
  if (invariant !== undefined) checkFunction('invariant', invariant);
  checkDuration('stopTimeoutMs', stopTimeoutMs);
  if (!('machine' in node)) return checkFunctionNode(node, options as FunctionNodeCheckOptions);

  const given = options as NodeCheckOptions;
  checkCount('maxSituations', given.maxSituations, 1);
  checkCount('maxDepth', given.maxDepth, 1);
  const heard = node.subscribes?.map(({ name }) => name) ?? [];
  const unheard = messages.find(([{ name }]) => !heard.includes(name));
  if (unheard) {
    const message = `it does not subscribe to "${unheard[0].name}". Add that to its "subscribe" option.`;
    throw new UnrosError('INVALID_ARGUMENT', message, { path: node.name });
  }
  return checkMachine(node as MachineNodeDefinition, given);
}

function checkFunctionNode(
  node: NodeDefinition,
  { messages = [], settings, ...options }: FunctionNodeCheckOptions,
): Promise<AppCheck> {
  const app = defineApp(CHECK_APP, (setup) => void setup.add(node, { helper: false }), {
    settings,
  });
  const script = async (simulation: Simulation): Promise<void> => {
    for (const [topic, value] of messages) {
      await simulation.advance(0);
      simulation.publish(topic, value);
    }
    await (options.script ?? untilIdle)(simulation);
  };
  // Step 0 starts the node, and one that never ran has nothing to put right.
  return cancelEverywhere(app, { ...options, script }, 1);
}

/** A lone node that waits for messages has not stalled: it has done all that it was given. */
async function untilIdle(simulation: Simulation): Promise<void> {
  await simulation.untilEnd().catch((error: unknown) => {
    if (!hasCode(error, 'STALLED')) throw error;
  });
}
