import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import type { NodeDefinition } from 'unros';
import { checkPositive } from '../connection/check-option.js';
import { frameNode, type FrameContext, type FrameLink } from '../connection/frame-node.js';
import { linkLost } from '../connection/link-lost.js';
import { StreamLink } from '../connection/stream-link.js';
import type { LinkCounts } from '../connection/traffic.js';
import type { Framing } from '../framing/framing.js';
import { checkAddress, formatAddress, loopback, socketError } from './address.js';
import { tcpSettings } from './dial.js';
import { defaultMaxPeers, type SocketServerOptions } from './socket-options.js';

/**
 * Carries frames between any number of TCP clients and two topics. It is ready, with its port, once
 * it listens. Cancelling sends what is queued, for up to 2 s, and then hangs up on every peer.
 */
export function tcpServer<const F extends Framing = 'bytes'>(
  options: SocketServerOptions<F>,
): NodeDefinition<LinkCounts, { port: number }> {
  const { host = loopback, port, maxPeers = defaultMaxPeers, silenceMs } = options;
  checkAddress({ host, port }, 0);
  checkPositive({ maxPeers, silenceMs });
  const target = formatAddress({ host, port });
  return frameNode('tcp-server', 'server', options, (context: FrameContext<{ port: number }>) => ({
    describe: (link: Listener) => `Listening on ${formatAddress({ host, port: link.port })} (TCP)`,
    onOpen: (link) => context.node.ready({ port: link.port }),
    async open({ lose }) {
      const server = createServer(tcpSettings);
      server.maxConnections = maxPeers;
      await once(server.listen(port, host), 'listening').catch((cause: unknown) => {
        throw socketError(`listen on ${target}`, cause);
      });
      server.on('error', (error) => lose(linkLost(target, error.message, error)));
      return new Listener(server, context, silenceMs);
    },
  }));
}

class Listener implements FrameLink {
  readonly port: number;
  readonly #server: Server;
  readonly #context: FrameContext<{ port: number }>;
  readonly #peers = new Map<string, StreamLink>();

  constructor(server: Server, context: FrameContext<{ port: number }>, silenceMs?: number) {
    this.port = (server.address() as AddressInfo).port;
    this.#server = server;
    this.#context = context;
    server.on('connection', (socket) => this.#accept(socket, silenceMs));
    server.on('drop', () => context.traffic.discarded('a connection beyond maxPeers'));
  }

  write(bytes: Uint8Array, peer?: string): void {
    const links = peer === undefined ? [...this.#peers.values()] : [this.#peers.get(peer)];
    if (!links[0]) this.#context.traffic.unsent('no such peer');
    for (const link of links) link?.write(bytes);
  }

  finish(): Promise<unknown> {
    return Promise.all([...this.#peers.values()].map((link) => link.finish()));
  }

  destroy(): Promise<unknown> {
    for (const link of this.#peers.values()) void link.destroy();
    this.#peers.clear();
    return new Promise((resolve) => this.#server.close(resolve));
  }

  #accept(socket: Socket, silenceMs: number | undefined): void {
    const { node, decoder } = this.#context;
    const { remoteAddress: host, remotePort: port } = socket;
    if (host === undefined || port === undefined) return void socket.destroy();
    const peer = formatAddress({ host, port });
    const leave = (why: string): void => {
      if (this.#peers.get(peer) !== link) return;
      this.#peers.delete(peer);
      node.log.debug(`${peer} is gone: ${why}`);
      void link.destroy();
    };
    const link = new StreamLink(socket, {
      ...this.#context,
      decoder: decoder(peer),
      silenceMs,
      onLost: leave,
    });
    // A board that has rebooted may come back from the very same port.
    void this.#peers.get(peer)?.destroy();
    this.#peers.set(peer, link);
    node.log.debug(`${peer} connected`);
  }
}
