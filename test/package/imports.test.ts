import { expect, it } from 'vitest';
import { start } from '../support/processes.js';

/** The packages that importing an entry point loads. */
async function packagesLoadedBy(entry) {
  const hook = `import { writeSync } from 'node:fs';
    export const load = (url, context, next) => (writeSync(1, url + '\\n'), next(url, context));`;
  const script = `import { register } from 'node:module';
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
    await import('${entry}');`;
  const { stdout } = await start(process.execPath, ['--input-type=module', '-e', script]).exited;
  return [...new Set(stdout.match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/g))].sort();
}

it('loads no serial, video, MCAP, NATS, layout or web code with unros', async () => {
  expect(await packagesLoadedBy('unros')).toEqual(['immer', 'nanoid', 'xstate']);
});

it('loads nothing native or heavy with unros/actors', async () => {
  expect(await packagesLoadedBy('unros/actors')).toEqual([
    'gl-matrix',
    'immer',
    'nanoid',
    'xstate',
  ]);
});
