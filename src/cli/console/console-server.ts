import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { WebSocketServer, type WebSocket } from 'ws';
import type { ConsoleFlags } from '../commands/control-flags.js';
import { refuse, serveHttp } from '../control/http-server.js';
import { MAX_REQUEST_BYTES, Session, type Backend, type Wire } from '../control/session.js';
import type { Sessions } from '../control/sessions.js';

/** A page asks many times a second, so one that is silent for this long is out of reach. */
const SILENCE_MS = 60_000;
const ASSETS = new Map([
  ['/page.js', 'text/javascript'],
  ['/page.css', 'text/css'],
]);

export interface ConsoleServer {
  /** The page's address, with the token. */
  readonly link: string;
  close(): void;
}

const pageFor = (token: string): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>unros</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="page.css?token=${token}">
<script type="module" src="page.js?token=${token}"></script>
<body></body>
</html>
`;

/** Charts bring a style sheet of their own. No script runs but the page's. */
const policyFor = (host: string): string =>
  "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; " +
  `connect-src 'self' ws://${host} wss://${host}; base-uri 'none'; form-action 'none'; ` +
  "frame-ancestors 'none'";

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

function serveWebSocket(socket: WebSocket, backend: Backend, sessions: Sessions): void {
  const closed = new Promise<void>((resolve) => socket.once('close', () => resolve()));
  const wire: Wire = {
    get unreadBytes(): number {
      return socket.bufferedAmount;
    },
    send: (text) => socket.send(text),
    end(): Promise<void> {
      socket.close();
      return closed;
    },
    destroy: () => socket.terminate(),
  };
  const session = new Session(wire, backend, sessions);
  const silence = setTimeout(wire.destroy, SILENCE_MS).unref();
  // The library has already told the client, and closes the socket.
  socket.on('error', () => {});
  socket.on('message', (data) => {
    silence.refresh();
    session.receive(String(data));
  });
  void closed.then(() => {
    clearTimeout(silence);
    session.close();
  });
}

/**
 * Serves the page and its socket to whoever has the token. It is in the address, not in a cookie,
 * which the browser would also send to every other port of this machine.
 */
export async function serveConsole(
  { uiHost, uiPort = 0 }: ConsoleFlags,
  sessions: Sessions,
  backends: Promise<() => Backend>,
): Promise<ConsoleServer> {
  const token = randomBytes(24).toString('base64url');
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_REQUEST_BYTES });
  const server = await serveHttp({
    host: uiHost,
    port: uiPort,
    portFlag: '--ui-port',
    admit({ searchParams }) {
      if (timingSafeEqual(digest(searchParams.get('token') ?? ''), digest(token))) return undefined;
      return { status: 401, reason: 'Open the link that unros printed. Each run has its own.' };
    },
    async respond({ pathname, host }, response): Promise<void> {
      const type = pathname === '/' ? 'text/html' : ASSETS.get(pathname);
      if (!type) return refuse(response, { status: 404, reason: 'There is no such page.' });
      const body =
        pathname === '/'
          ? pageFor(token)
          : await readFile(new URL(`page${pathname}`, import.meta.url));
      response.writeHead(200, {
        'Content-Type': `${type}; charset=utf-8`,
        'Content-Security-Policy': policyFor(host),
        'Referrer-Policy': 'no-referrer',
      });
      response.end(body);
    },
    async upgrade(request, socket, head): Promise<void> {
      const backend = await backends;
      sockets.handleUpgrade(request, socket, head, (webSocket) =>
        serveWebSocket(webSocket, backend(), sessions),
      );
    },
  });
  return { link: `${server.origin}/?token=${token}`, close: server.close };
}
