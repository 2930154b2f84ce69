import type { Scope } from '../../runtime/scope.js';
import type { ConsoleFlags } from '../commands/control-flags.js';
import { appMethods } from '../control/app-methods.js';
import type { Backend } from '../control/session.js';
import type { Sessions } from '../control/sessions.js';
import { ChartDrawer } from './chart-drawer.js';
import { serveConsole, type ConsoleServer } from './console-server.js';
import { LiveRun } from './live-run.js';
import { Pacer } from './pacer.js';
import { pageBackend } from './page-backend.js';

/** Serves the console of a running app. Call `attach` before the app's nodes start. */
export async function openLiveConsole(
  sessions: Sessions,
  flags: ConsoleFlags,
): Promise<ConsoleServer & { attach(node: Scope): void }> {
  let provide!: (backend: () => Backend) => void;
  const server = await serveConsole(flags, sessions, new Promise((resolve) => (provide = resolve)));
  const attach = (node: Scope): void => {
    const run = new LiveRun(node);
    // The page may do only what it has buttons for.
    const { cancel, set, stop } = appMethods(node);
    const shared = {
      drawer: new ChartDrawer(),
      pacer: new Pacer(),
      methods: { cancel, set, stop },
    };
    provide(() => ({ ...pageBackend(() => run.now(), shared), close: run.look() }));
  };
  return { ...server, attach };
}
