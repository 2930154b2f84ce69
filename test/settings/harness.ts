import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineApp, defineNode, defineSettings, type NodeScope } from 'unros';
import { z } from 'zod';
import { Runtime } from '../../dist/src/runtime/runtime.js';
import { SimulatedWorld } from '../../dist/src/world/simulated-world.js';
import { scratchFolder } from '../support/processes.js';

export const schema = z.object({
  name: z.string().default('rover'),
  camera: z.boolean().default(false),
  port: z.string().optional(),
  apiToken: z.string().min(4).optional(),
  drive: z.object({
    maxSpeed: z.number().max(2).default(0.5),
    wheels: z.number().int().default(4),
  }),
});
export const rover = defineSettings(schema, { live: ['drive.maxSpeed', 'port'] });

export function fileWith(name: string, content: string | Uint8Array) {
  const file = join(scratchFolder(), name);
  writeFileSync(file, content);
  return file;
}

/** Runs `body` as the only node of an app with these settings, in simulated time. */
export async function run(settings, overrides = {}, body?: (node: NodeScope) => unknown) {
  const world = new SimulatedWorld(1);
  const seen = { code: undefined, values: undefined, hasRun: false, logs: [] };
  const node = defineNode('node', async (scope) => {
    seen.values = scope.settings(settings);
    await body?.(scope);
  });
  const setUp = (app) => {
    seen.hasRun = true;
    app.add(node);
  };
  new Runtime(defineApp('rover', setUp, { settings }), {
    world,
    settings: overrides,
    write: (record) => seen.logs.push(record),
    exit: ({ code }) => (seen.code = code),
  }).start();
  while (seen.code === undefined) if (!(await world.step(1e9))) throw new Error('It never ended');
  const error = seen.logs.find(({ fields }) => fields?.error)?.fields.error;
  if (error && error.name !== 'UnrosError') throw Object.assign(new Error(), error);
  return { ...seen, error: error?.message };
}

export const valuesOf = async (settings, overrides?) => {
  const { values, error } = await run(settings, overrides);
  if (error) throw new Error(error);
  return values;
};
export const errorOf = async (settings, overrides?) => (await run(settings, overrides)).error;
