import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { isIP, type AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import type { Duplex } from 'node:stream';
import { hasCode, messageOf, UnrosError } from '../../runtime/errors.js';
import { RateLimit } from './rate-limit.js';

export const MAX_HEADER_BYTES = 8192;
export const MAX_CONNECTIONS = 128;
const PATIENCE_MS = 10_000;
const LOOPBACK = /^(localhost|127(\.\d+){3}|::1)$/;

export interface HttpRefusal {
  readonly status: number;
  readonly reason: string;
}

export interface Site {
  readonly host: string | undefined;
  readonly port: number;
  /** The flag that chooses the port, for the remedy when it cannot be had. */
  readonly portFlag: string;
  /** Looks at a request after its `Host` and `Origin` have passed. */
  admit?(url: URL): HttpRefusal | undefined;
  respond(url: URL, response: ServerResponse): unknown;
  upgrade?(request: IncomingMessage, socket: Duplex, head: Buffer): void;
}

export interface HttpServer {
  /** Such as `http://127.0.0.1:41234`. */
  readonly origin: string;
  close(): void;
}

/**
 * A page elsewhere can point its own domain at this machine, and would then count as the same
 * origin. So only names that such a page cannot have are answered. Any port may be named, as a
 * tunnel changes it.
 */
export function isOwnName(name: string, boundTo: string): boolean {
  if (LOOPBACK.test(name)) return true;
  if (LOOPBACK.test(boundTo)) return false;
  const names = [boundTo, hostname(), `${hostname()}.local`];
  return isIP(name) !== 0 || names.some((own) => own.toLowerCase() === name);
}

function urlOf(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

function inspect(request: IncomingMessage, boundTo: string): URL | HttpRefusal {
  const { host = '', origin, upgrade } = request.headers;
  const isPlain = /^[\w.:[\]-]+$/.test(host) && request.url?.startsWith('/');
  const url = isPlain ? urlOf(`http://${host}${request.url}`) : undefined;
  if (!url || !isOwnName(url.hostname.replace(/^\[|\]$/g, ''), boundTo)) {
    return { status: 403, reason: 'The Host header does not name this machine.' };
  }
  // Browsers always send it for a socket, and for any request by another site's script.
  if ((origin !== undefined || upgrade) && urlOf(origin ?? '')?.host !== url.host) {
    return { status: 403, reason: 'The Origin header does not name this page.' };
  }
  if (request.method !== 'GET') return { status: 405, reason: 'Only GET is answered.' };
  if (Number(request.headers['content-length']) > 0 || request.headers['transfer-encoding']) {
    return { status: 413, reason: 'A request may have no body.' };
  }
  return url;
}

export function refuse(response: ServerResponse, { status, reason }: HttpRefusal): void {
  response.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8', Connection: 'close' });
  response.end(`${reason}\n`);
}

async function listen(server: Server, host: string, { port, portFlag }: Site): Promise<void> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const why = hasCode(cause, 'EADDRINUSE')
      ? `the port is in use. Choose another with ${portFlag}.`
      : hasCode(cause, 'EACCES')
        ? `permission denied. Choose a port above 1023 with ${portFlag}.`
        : `${messageOf(cause)}. Name an address of this machine.`;
    throw new UnrosError('CANNOT_LISTEN', `cannot listen on ${host}:${port}: ${why}`, { cause });
  }
}

/** Serves GET requests, on loopback unless told otherwise, and refuses other sites' pages. */
export async function serveHttp(site: Site): Promise<HttpServer> {
  const host = site.host || '127.0.0.1';
  const rate = new RateLimit();
  const check = (request: IncomingMessage): URL | HttpRefusal => {
    const url = inspect(request, host);
    if (!(url instanceof URL)) return url;
    // Counted last, so that a stranger cannot use up the owner's share.
    const tooMany = { status: 429, reason: 'Too many requests. Send fewer.' };
    return site.admit?.(url) ?? (rate.allows() ? url : tooMany);
  };

  const server = createServer({
    maxHeaderSize: MAX_HEADER_BYTES,
    headersTimeout: PATIENCE_MS,
    requestTimeout: PATIENCE_MS,
    connectionsCheckingInterval: PATIENCE_MS,
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.on('request', async (request, response) => {
    response.setHeader('X-Content-Type-Options', 'nosniff').setHeader('Cache-Control', 'no-store');
    const url = check(request);
    try {
      if (url instanceof URL) await site.respond(url, response);
      else refuse(response, url);
    } catch (error) {
      if (response.headersSent) response.destroy();
      else refuse(response, { status: 500, reason: messageOf(error) });
    }
  });
  server.on('upgrade', (request, socket, head) => {
    socket.on('error', () => {});
    const url = check(request);
    if (url instanceof URL && site.upgrade) return site.upgrade(request, socket, head);
    const status = url instanceof URL ? 400 : url.status;
    socket.end(`HTTP/1.1 ${status} Refused\r\nConnection: close\r\n\r\n`, () => socket.destroy());
  });
  await listen(server, host, site);
  server.on('error', () => {});

  const shown = ['0.0.0.0', '::'].includes(host) ? hostname() : host;
  const { port } = server.address() as AddressInfo;
  return {
    origin: `http://${isIP(shown) === 6 ? `[${shown}]` : shown}:${port}`,
    close(): void {
      server.close().closeAllConnections();
    },
  };
}
