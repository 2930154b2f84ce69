import { isAppDefinition, type AppDefinition } from '../runtime/app.js';
import { UnrosError } from '../runtime/errors.js';
import { isNodeDefinition } from '../runtime/node.js';
import { runApp } from '../process/run-app.js';
import type { RunFlags } from './commands/run.js';
import { openControl } from './control/open-control.js';
import { loadDefaultExport } from './load-module.js';

async function loadApp(file: string): Promise<AppDefinition> {
  const exported = await loadDefaultExport(file);
  if (isAppDefinition(exported)) return exported;
  const found = isNodeDefinition(exported)
    ? `exports the node "${exported.name}", not an app`
    : 'exports no app';
  const remedy = "End it with: export default defineApp('name', (app) => { app.add(node); });";
  throw new UnrosError('NO_APP', `${file} ${found}. ${remedy}`);
}

/** Runs the app in a file, and resolves to its exit code. */
export async function runFile(file: string, flags: RunFlags): Promise<number> {
  let app = await loadApp(file);
  if (flags.replay !== undefined) {
    const replay = await (await import('./replay-run.js')).withReplay(app, flags.replay, flags);
    [app, flags] = [replay.app, { ...replay.options, ...flags, set: replay.options.set }];
  }
  if (flags.record) app = (await import('./record-run.js')).withRecorder(app, flags);
  const control = await openControl(app, flags);
  const { code } = flags.sim
    ? await (await import('./simulate-run.js')).simulateRun(control.app, flags)
    : await runApp(control.app, flags);
  await control.close(code);
  return code;
}
