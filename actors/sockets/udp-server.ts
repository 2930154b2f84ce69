import type { RemoteInfo, Socket } from 'node:dgram';
import { once } from 'node:events';
import type { NodeDefinition } from 'unros';
import { checkPositive } from '../connection/check-option.js';
import { frameNode, type FrameContext } from '../connection/frame-node.js';
import type { LinkCounts } from '../connection/traffic.js';
import type { Framing } from '../framing/framing.js';
import { checkAddress, formatAddress, loopback, socketError, type Address } from './address.js';
import { DatagramLink, socketFor } from './datagram-link.js';
import { defaultMaxPeers, type SocketServerOptions } from './socket-options.js';

/**
 * Publishes the frames that reach a UDP port, and can answer whoever sent them. It is ready, with
 * its port, once it is bound. Cancelling sends what is queued, and closes the socket.
 */
export function udpServer<const F extends Framing = 'bytes'>(
  options: SocketServerOptions<F>,
): NodeDefinition<LinkCounts, { port: number }> {
  const { host = loopback, port, maxPeers = defaultMaxPeers, silenceMs = Infinity } = options;
  checkAddress({ host, port }, 0);
  checkPositive({ maxPeers, silenceMs });
  const failure = (cause: unknown): ReturnType<typeof socketError> =>
    socketError(`listen on ${formatAddress({ host, port })}`, cause);
  return frameNode('udp-server', 'server', options, (context: FrameContext<{ port: number }>) => ({
    describe: (link: ServerLink) =>
      `Listening on ${formatAddress({ host, port: link.port })} (UDP)`,
    onOpen: (link) => context.node.ready({ port: link.port }),
    async open({ lose }) {
      const socket = await bound(host, port).catch((cause) => Promise.reject(failure(cause)));
      socket.on('error', (error) => lose(failure(error)));
      return new ServerLink(socket, context, maxPeers, silenceMs);
    },
  }));
}

async function bound(host: string, port: number): Promise<Socket> {
  const { socket, address } = await socketFor(host);
  try {
    await Promise.all([once(socket, 'listening'), socket.bind(port, address)]);
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

class ServerLink extends DatagramLink<{ port: number }> {
  readonly port: number;
  /** The least recently heard comes first. */
  readonly #peers = new Map<string, Address & { heardAt: number }>();

  constructor(
    socket: Socket,
    context: FrameContext<{ port: number }>,
    private readonly maxPeers: number,
    private readonly silenceMs: number,
  ) {
    super(socket, context);
    this.port = socket.address().port;
    socket.on('message', (datagram, from) => this.#receive(datagram, from));
  }

  write(bytes: Uint8Array, peer?: string): void {
    const since = this.context.node.now() - this.silenceMs;
    const known = peer === undefined ? [...this.#peers.values()] : [this.#peers.get(peer)];
    const addresses = known.filter((address) => address && address.heardAt >= since);
    if (addresses.length === 0) this.context.traffic.unsent('no such peer');
    for (const address of addresses) this.send(bytes, address);
  }

  #receive(datagram: Buffer, { address: host, port }: RemoteInfo): void {
    const peer = formatAddress({ host, port });
    this.#peers.delete(peer);
    // A sender that wants no answer may give port 0, to which nothing can be sent.
    if (port > 0) this.#peers.set(peer, { host, port, heardAt: this.context.node.now() });
    if (this.#peers.size > this.maxPeers) this.#peers.delete(this.#peers.keys().next().value!);
    this.decode(datagram, peer);
  }
}
