import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { defineNode } from 'unros';
import { recorder } from 'unros/actors';
import { projectRoot, scratchFolder } from '../../support/processes.js';
import { runSetUp } from '../../support/simulated.js';

/** Records a set-up in simulated time. */
export async function recordSetUp(setup, options = {}) {
  const folder = scratchFolder();
  const file = join(folder, 'recording.mcap');
  const run = await runSetUp((app) => {
    app.add(recorder({ file, ...options }));
    setup(app);
  });
  return { ...run, folder, file };
}

export const recordNode = (body, options?) =>
  recordSetUp((app) => app.add(defineNode('node', body)), options);

export const loud = (logs) =>
  logs.filter(({ level }) => level === 'warn' || level === 'error').map(({ message }) => message);

/** Saves an app whose set-up is `source`, for `unros run`. */
export function appFile(source) {
  const folder = scratchFolder();
  const url = (path) => pathToFileURL(join(projectRoot, 'dist', path, 'index.js'));
  const file = join(folder, 'app.mjs');
  writeFileSync(
    file,
    `import { defineApp, defineNode, defineTopic } from '${url('src')}';
     import { dataDump } from '${url('actors')}';
     export default defineApp('app', (app) => { ${source} });`,
  );
  return { file, logDir: join(folder, 'logs') };
}
