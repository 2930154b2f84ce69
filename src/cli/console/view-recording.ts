import type { ConsoleFlags } from '../commands/control-flags.js';
import { printLine, printNote } from '../control/output.js';
import { Sessions } from '../control/sessions.js';
import { ChartDrawer } from './chart-drawer.js';
import { serveConsole } from './console-server.js';
import { pageBackend } from './page-backend.js';
import { RecordedRun } from './recorded-run.js';

/** Serves the console on a recording, until Ctrl-C. */
export async function viewRecording(path: string, flags: ConsoleFlags): Promise<void> {
  const run = await RecordedRun.open(path);
  for (const warning of run.warnings) printNote(`warning: ${warning}`);
  const drawer = new ChartDrawer();
  const backend = Promise.resolve(() => pageBackend((time) => run.at(time), { drawer }));
  const { link } = await serveConsole(flags, new Sessions(), backend);
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(0));
  printLine(`The console is at ${link}\nPress Ctrl-C to close it.`);
}
