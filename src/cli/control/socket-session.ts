import type { Socket } from 'node:net';
import type { Scope } from '../../runtime/scope.js';
import { appMethods } from './app-methods.js';
import { Lines } from './lines.js';
import { MAX_REQUEST_BYTES, Session, type Wire } from './session.js';
import type { Sessions } from './sessions.js';

/** Answers the requests on one connection to the control socket. */
export function serveSocket(socket: Socket, node: Scope, sessions: Sessions): void {
  if (socket.destroyed) return;
  const wire: Wire = {
    get unreadBytes(): number {
      return socket.writableLength;
    },
    send: (text) => void socket.write(`${text}\n`),
    end: () => new Promise((resolve) => socket.end(resolve)),
    destroy: () => void socket.destroy(),
  };
  const session = new Session(wire, { methods: appMethods(node) }, sessions);
  const lines = new Lines((line) => session.receive(line), MAX_REQUEST_BYTES);
  socket.on('close', () => session.close());
  socket.on('data', (chunk: Buffer) => {
    if (session.isClosed || lines.push(chunk)) return;
    const message = `the request is over the limit of ${MAX_REQUEST_BYTES} bytes.`;
    session.refuse('REQUEST_TOO_LARGE', message);
  });
}
