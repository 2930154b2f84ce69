import type { Ticket } from '../messaging/start-up.js';
import { runDefinition } from '../runtime/children.js';
import type { Task } from '../runtime/task.js';
import { loadNode, warnOfIgnoredOptions, type NodeModule } from './load-node.js';

/** Runs a thread node as any other node, for a simulation: a thread's timing would not repeat. */
export async function runInPlace(
  task: Task,
  module: NodeModule,
  startUp: Ticket,
): Promise<unknown> {
  const { bus, world } = task.runtime;
  task.runtime.mayLoadModulesTwice = true;
  const definition = await world.io(() => loadNode(module, task.identity.name));
  if (!task.isActive) return undefined;
  warnOfIgnoredOptions(task, definition);
  const result = await startUp.run(() => runDefinition(task.node!, task, definition));
  // What could not leave a thread must not pass in a test.
  return bus.seal('its result', result, task.identity).open();
}
