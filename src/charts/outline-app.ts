import type { AppDefinition } from '../runtime/app.js';
import type { NodeDefinition } from '../runtime/node.js';
import { Runtime } from '../runtime/runtime.js';
import { runSetUp } from '../runtime/set-up.js';
import type { Task } from '../runtime/task.js';
import { loadSettings, type SettingsOverrides } from '../settings/settings.js';
import { RealWorld } from '../world/real-world.js';
import type { AppOutline, NodeOutline } from './app-diagram.js';
import { Closures } from './closures.js';
import { usesOf } from './node-uses.js';

/** Runs an app's set-up in a runtime that is never started, so no node or task runs. */
export async function outlineApp(
  app: AppDefinition,
  overrides: SettingsOverrides = {},
): Promise<AppOutline> {
  const settings = { readEnv: true, ...overrides };
  const world = new RealWorld();
  const closures = await Closures.open();
  try {
    const runtime = new Runtime(app, { world, settings, write: () => {}, exit: () => {} });
    await loadSettings(runtime);
    await runSetUp(runtime, app, new Set());
    const nodes: NodeOutline[] = [];
    for (const member of runtime.root.descendants()) {
      const { definition, readiness, path } = member as Task;
      if (member.kind === 'group') nodes.push({ path, kind: 'group' });
      if (!definition) continue;
      const [node, ...children] = await outlineNode(path, definition, closures, []);
      nodes.push({ ...node!, needs: readiness!.needs.map((need) => need.path) }, ...children);
    }
    return { name: app.name, nodes };
  } finally {
    closures?.close();
    world.close();
  }
}

async function outlineNode(
  path: string,
  definition: NodeDefinition,
  closures: Closures | undefined,
  ancestors: readonly NodeDefinition[],
): Promise<NodeOutline[]> {
  const { children, ...topics } = await usesOf(definition, closures);
  const nodes: NodeOutline[] = [{ path, ...topics }];
  const line = [...ancestors, definition];
  for (const child of new Set(children)) {
    if (line.includes(child)) continue;
    nodes.push(...(await outlineNode(`${path}/${child.name}`, child, closures, line)));
  }
  return nodes;
}
