import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { explainRefusal } from '../messaging/refusal.js';
import { Sealer } from '../messaging/sealer.js';
import { invalidArgument } from '../runtime/arguments.js';
import { taskOf } from '../runtime/live-scope.js';
import { defineNode, type NodeDefinition, type NodeOptions } from '../runtime/node.js';
import type { Scope } from '../runtime/scope.js';
import type { NodeModule } from './load-node.js';
import { moduleUrl } from './module-url.js';

// This is all of the code for thread nodes that is loaded before one starts.

export interface ThreadNodeOptions extends Omit<NodeOptions, 'reportsReady'> {
  /** By default, the file's name without its ending. */
  readonly name?: string;
  /** A message for the default export: a function that makes a node of it, or a machine. */
  readonly input?: unknown;
  /** The most that its JavaScript heap may take. Past this, the node fails. */
  readonly memoryLimitMb?: number;
}

/**
 * A node that runs a module's default export on a thread of its own: a node, a node's function or
 * a machine. It cleans up on that thread, which is terminated if it passes the deadline. In
 * simulation it runs in the simulated world, with no thread.
 */
export function threadNode<Result = unknown, Ready = unknown>(
  url: URL | string,
  options: ThreadNodeOptions = {},
): NodeDefinition<Result, Ready> {
  const href = moduleUrl(url);
  const fileName = basename(fileURLToPath(href)).replace(/\.[cm]?[jt]sx?$/i, '');
  const { name = fileName, input, memoryLimitMb, ...rest } = options;
  if (memoryLimitMb !== undefined && !(typeof memoryLimitMb === 'number' && memoryLimitMb >= 1)) {
    throw invalidArgument('memoryLimitMb', '1 or more', memoryLimitMb);
  }
  const module: NodeModule = { url: href, input: sealInput(input, name) };

  const run = async (scope: Scope): Promise<unknown> => {
    const task = taskOf(scope);
    const { bus, world } = task.runtime;
    // Its first step is yet to come, so it stays in the start-up that it was added in.
    const startUp = bus.startUp.join();
    task.onDrop(startUp.leave);
    if (world.isSimulated) {
      const { runInPlace } = await world.io(() => import('./run-in-place.js'));
      return runInPlace(task, module, startUp);
    }
    const { runOnThread } = await import('./run-on-thread.js');
    return runOnThread(task, module, startUp, memoryLimitMb);
  };
  return defineNode(name, run, { ...rest, reportsReady: true }) as NodeDefinition<Result, Ready>;
}

function sealInput(input: unknown, name: string): unknown {
  try {
    return new Sealer().seal(input);
  } catch (error) {
    throw explainRefusal(error, 'input', input, name);
  }
}
