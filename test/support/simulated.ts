import { defineApp, defineNode, type AppOptions, type AppSetup, type NodeScope } from 'unros';
import { Runtime } from '../../dist/src/runtime/runtime.js';
import { SimulatedWorld } from '../../dist/src/world/simulated-world.js';

type Options = AppOptions & { seed?: number };

/** Runs a set-up to its end in simulated time. */
export async function runSetUp(setup: (app: AppSetup) => unknown, options: Options = {}) {
  const world = new SimulatedWorld(options.seed ?? 1);
  const logs = [];
  let code: number | undefined;
  const runtime = new Runtime(defineApp('app', setup, options), {
    world,
    write: (record) => logs.push(record),
    exit: (exit) => (code = exit.code),
  });
  runtime.start();
  while (code === undefined) {
    if (!(await world.step(1e9))) throw new Error('The app never ended');
  }
  return { code, logs, time: world.now() };
}

/** Runs `body` as an app's only node and returns its result. What it throws is thrown here. */
export async function inNode<T>(body: (node: NodeScope) => T, options?: Options) {
  let handle;
  const run = await runSetUp((app) => (handle = app.add(defineNode('node', body))), options);
  const outcome = await handle.done;
  if (outcome.status === 'failed') throw outcome.error;
  return { ...run, value: outcome.value as Awaited<T> };
}
