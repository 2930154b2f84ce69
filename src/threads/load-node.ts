import { fileURLToPath } from 'node:url';
import type { AnyStateMachine } from 'xstate';
import { defineMachineNode } from '../machines/machine-node.js';
import { Sealer } from '../messaging/sealer.js';
import { UnrosError } from '../runtime/errors.js';
import { defineNode, isNodeDefinition, type NodeDefinition } from '../runtime/node.js';
import type { Task } from '../runtime/task.js';
import { importModule } from './import-module.js';

export interface NodeModule<Input = unknown> {
  readonly url: string;
  readonly input: Input;
}

/** The node that a module's default export is, or makes of the input. */
export async function loadNode({ url, input }: NodeModule, name: string): Promise<NodeDefinition> {
  const exported = (await importModule(url)).default;
  const ownInput = new Sealer().seal(input);
  const refuse = (problem: string): UnrosError =>
    new UnrosError('NO_NODE', `the default export of ${fileURLToPath(url)} ${problem}`);

  if (typeof (exported as AnyStateMachine | undefined)?.root === 'object') {
    return defineMachineNode(name, exported as AnyStateMachine, { input: ownInput });
  }
  if (input !== undefined) {
    const made: unknown = typeof exported === 'function' ? exported(ownInput) : undefined;
    if (isNodeDefinition(made)) return made;
    throw refuse("takes no input. Make it a function: (input) => defineNode('name', …).");
  }
  if (isNodeDefinition(exported)) return exported;
  if (typeof exported !== 'function') {
    throw refuse("is no node. End the file with: export default defineNode('name', …);");
  }
  return defineNode(name, (node) => {
    const result: unknown = exported(node);
    if (!isNodeDefinition(result)) return result;
    throw refuse('makes a node. Give it its argument: threadNode(url, { input }).');
  });
}

/** These count when a node is added, which is before its module has been loaded. */
export function warnOfIgnoredOptions(
  task: Task,
  { helper, stopTimeoutMs }: Pick<NodeDefinition, 'helper' | 'stopTimeoutMs'>,
): void {
  const warn = (option: string): void =>
    task.log.warn(`Its module's ${option} has no effect there. Pass it to threadNode.`);
  if (helper && task.node!.options.helper === undefined) warn('helper');
  if (stopTimeoutMs !== undefined && task.node!.options.stopTimeoutMs === undefined) {
    warn('stopTimeoutMs');
  }
}
