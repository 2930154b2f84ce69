import type { Socket } from 'node:net';
import { defineApp, type AppDefinition } from '../../runtime/app.js';
import { messageOf } from '../../runtime/errors.js';
import { defineNode } from '../../runtime/node.js';
import type { Scope } from '../../runtime/scope.js';
import type { ControlFlags } from '../commands/control-flags.js';
import { openControlSocket } from './control-socket.js';
import { Sessions } from './sessions.js';

/** The helper node through which commands and the console act. They leave it out of their lists. */
export const CONTROL_NODE = 'unros-control';

export interface Control {
  /** The app to run: the given one, with the helper node. */
  readonly app: AppDefinition;
  /** Tells everyone who is connected how the app ended, and stops listening. */
  close(code: number): Promise<void>;
}

/**
 * Opens the ways into an app that the flags ask for. They open before it starts and close after it
 * has ended, so a port that is taken is refused before any motor turns, and a client hears the exit
 * code. Every `unros run` loads this, so all else loads when it is first needed.
 */
export async function openControl(
  app: AppDefinition,
  flags: ControlFlags & { readonly logFormat?: string },
): Promise<Control> {
  if (!flags.control && !flags.ui && flags.metricsPort === undefined) {
    return { app, close: async () => {} };
  }
  const sessions = new Sessions();
  const closers: (() => void)[] = [];
  const onStart: ((node: Scope) => void)[] = [];
  const started = new Promise<Scope>((resolve) => onStart.push(resolve));

  if (flags.metricsPort !== undefined) {
    const { serveMetrics } = await import('./metrics-server.js');
    const server = await serveMetrics(started, flags.metricsHost, flags.metricsPort);
    closers.push(server.close);
    onStart.push((node) => node.log.info(`Metrics are at ${server.origin}/metrics`));
  }
  if (flags.ui) {
    const { openLiveConsole } = await import('../console/live-console.js');
    const { link, attach, close } = await openLiveConsole(sessions, flags);
    closers.push(close);
    onStart.push(attach);
    // Not through the log, whose files are shared and kept: the link holds the token.
    const stream = flags.logFormat === 'json' ? process.stderr : process.stdout;
    // A reader that has left must not keep the robot from starting.
    const ignore = (): void => {};
    closers.push(() => stream.off('error', ignore));
    stream.on('error', ignore).write(`The console is at ${link}\n`);
  }
  if (flags.control) {
    const onConnection = (socket: Socket): void => {
      socket.on('error', () => {});
      // A look at whether the app lives sends nothing, and so loads nothing.
      socket.once('readable', () => {
        if (socket.readableLength === 0) return void socket.destroy();
        Promise.all([import('./socket-session.js'), started])
          .then(([{ serveSocket }, node]) => serveSocket(socket, node, sessions))
          .catch(() => socket.destroy());
      });
    };
    try {
      closers.push(await openControlSocket(app.name, onConnection));
    } catch (error) {
      const warning = `Commands such as "unros stop" cannot reach this app: ${messageOf(error)}`;
      onStart.push((node) => node.log.warn(warning));
    }
  }

  const node = defineNode(CONTROL_NODE, async (scope) => {
    for (const callback of onStart) callback(scope);
    await scope.cancelled;
  });
  const withNode = defineApp(
    app.name,
    (setup) => {
      setup.add(node, { helper: true });
      return app.setup(setup);
    },
    app,
  );
  return {
    app: withNode,
    async close(code: number): Promise<void> {
      await sessions.end(code);
      for (const close of closers) close();
    },
  };
}
