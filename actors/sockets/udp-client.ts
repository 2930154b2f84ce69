import type { Socket } from 'node:dgram';
import { once } from 'node:events';
import type { NodeDefinition } from 'unros';
import { checkPositive } from '../connection/check-option.js';
import { frameNode, type FrameContext } from '../connection/frame-node.js';
import { linkLost } from '../connection/link-lost.js';
import { watchSilence, type SilenceWatch } from '../connection/silence.js';
import type { LinkCounts } from '../connection/traffic.js';
import type { Framing } from '../framing/framing.js';
import { checkAddress, formatAddress, socketError } from './address.js';
import type { SocketClientOptions } from './socket-options.js';
import { DatagramLink, socketFor } from './datagram-link.js';

/**
 * Sends frames to one UDP address and publishes what comes back from it. UDP has no handshake, so
 * it is ready as soon as it has a route. Cancelling sends what is queued, and closes the socket.
 */
export function udpClient<const F extends Framing = 'bytes'>(
  options: SocketClientOptions<F>,
): NodeDefinition<LinkCounts, void> {
  const { host, port, silenceMs } = options;
  checkAddress(options, 1);
  checkPositive({ silenceMs });
  const target = formatAddress(options);
  return frameNode('udp-client', 'client', options, (context: FrameContext<void>) => ({
    describe: () => `Sending to ${target} (UDP)`,
    onOpen: () => context.node.ready(),
    async open({ lose }) {
      const failure = (cause: unknown): ReturnType<typeof socketError> =>
        socketError(`send to ${target}`, cause);
      const socket = await connected(host, port).catch((cause) => Promise.reject(failure(cause)));
      socket.on('error', (error) => lose(failure(error)));
      const silence = watchSilence(context.node, silenceMs, (why) => lose(linkLost(target, why)));
      return new ClientLink(socket, context, silence);
    },
  }));
}

async function connected(host: string, port: number): Promise<Socket> {
  const { socket, address } = await socketFor(host);
  try {
    await Promise.all([once(socket, 'connect'), socket.connect(port, address)]);
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

class ClientLink extends DatagramLink<void> {
  constructor(socket: Socket, context: FrameContext<void>, silence: SilenceWatch) {
    super(socket, context);
    socket.on('close', silence.cancel).on('message', (datagram) => {
      silence.heard();
      this.decode(datagram);
    });
  }

  write(bytes: Uint8Array): void {
    this.send(bytes);
  }
}
