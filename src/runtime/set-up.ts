import { readSettings } from '../settings/settings.js';
import type { AppDefinition, AppSetup } from './app.js';
import { LiveGroup } from './live-scope.js';
import { definitionsChannel, type NodeDefinition } from './node.js';
import type { Runtime } from './runtime.js';

/** Runs an app's set-up. Each node that it defines before its first `await` joins `defined`. */
export function runSetUp(
  runtime: Runtime,
  app: AppDefinition,
  defined: Set<NodeDefinition>,
): unknown {
  const root = new LiveGroup(runtime.root);
  const setup: AppSetup = {
    name: app.name,
    log: runtime.root.log,
    isSimulated: runtime.world.isSimulated,
    settings: (settings) => readSettings(runtime, settings, app.name),
    add: (definition, options) => root.add(definition, options),
    spawn: (work, options) => root.spawn(work, options),
    group: (name, options) => root.group(name, options),
  };
  const onDefinition = (notice: unknown): void => {
    const { definition, isUsed } = notice as { definition: NodeDefinition; isUsed?: boolean };
    if (isUsed) defined.delete(definition);
    else defined.add(definition);
  };
  definitionsChannel.subscribe(onDefinition);
  try {
    return app.setup(setup);
  } finally {
    definitionsChannel.unsubscribe(onDefinition);
  }
}
