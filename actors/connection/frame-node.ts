import { checkMessage, defineNode, type NodeDefinition, type NodeScope, type Topic } from 'unros';
import type { FrameDecoder } from '../framing/frame-codec.js';
import { frameCodec, type Framing } from '../framing/framing.js';
import { checkOption } from './check-option.js';
import { checkConnectionOptions, Connection } from './connection.js';
import type { ConnectionOptions, Dialer, Link } from './connection.js';
import { Traffic, type LinkCounts } from './traffic.js';

/** What serial ports and sockets have in common. `In` and `Out` are the types of their topics. */
export interface FrameOptions<F extends Framing, In, Out = In> extends ConnectionOptions {
  /** `'bytes'`, as they come, by default. */
  framing?: F;
  /** A larger frame is dropped and counted. 65,536 by default. */
  maxFrameBytes?: number;
  /** Gets each frame that arrives. */
  receive?: Topic<In>;
  /** Each message is sent as a frame, or dropped and counted. None waits for a connection. */
  send?: Topic<Out>;
  /** A last frame, such as a stop command, sent when the node ends, even on a forced exit. */
  sendOnClose?: string | Uint8Array;
}

export interface FrameLink extends Link {
  /** A server sends to `peer`, or to every peer when there is none. */
  write(bytes: Uint8Array, peer?: string): void;
}

/** What a transport gets from its node. */
export interface FrameContext<Ready> {
  node: NodeScope<Ready>;
  traffic: Traffic;
  lastBytes: Uint8Array | undefined;
  /** A new decoder, whose frames are published. A server says whom they are from. */
  decoder(peer?: string): FrameDecoder;
}

/**
 * A node that carries frames between two topics and a link. It is a helper, and so stops after the
 * nodes beside it: what they publish during cleanup still goes out.
 */
export function frameNode<Ready, L extends FrameLink, In, Out>(
  name: string,
  role: 'client' | 'server',
  options: FrameOptions<Framing, In, Out>,
  dialer: (context: FrameContext<Ready>) => Dialer<L>,
): NodeDefinition<LinkCounts, Ready> {
  const { receive, send, state, sendOnClose } = options;
  const codec = frameCodec(options.framing, options.maxFrameBytes);
  const lastBytes = sendOnClose === undefined ? undefined : codec.encode(sendOnClose);
  checkOption('sendOnClose', sendOnClose, typeof lastBytes !== 'string', 'one valid frame');
  checkOption(
    'send',
    send?.name,
    !send || send.name !== receive?.name,
    'another topic than receive',
  );
  checkConnectionOptions(options);

  async function run(node: NodeScope<Ready>): Promise<LinkCounts> {
    const traffic = new Traffic(node);
    const decoder = (peer?: string): FrameDecoder =>
      codec.decoder({
        frame(frame) {
          try {
            const message = role === 'server' ? { peer, frame } : frame;
            if (receive) node.publish(receive, checkMessage(receive, message));
            traffic.counts.received++;
          } catch (error) {
            traffic.discarded('refused by the topic', 1, { why: (error as Error).message });
          }
        },
        drop: (reason) => traffic.discarded(reason),
      });
    const context = { node, traffic, decoder, lastBytes: lastBytes as Uint8Array | undefined };
    const connection = new Connection(node, options, dialer(context));

    const write = (message: unknown): void => {
      const { frame, peer } = (role === 'server' ? (message ?? {}) : { frame: message }) as {
        frame: string | Uint8Array;
        peer?: string;
      };
      const bytes = codec.encode(frame);
      if (typeof bytes === 'string') traffic.unsent(bytes);
      else if (connection.link) connection.link.write(bytes, peer);
      else traffic.unsent('not connected');
    };
    if (send) traffic.include(node.on(send, write));
    await node.cancelled;
    return traffic.counts;
  }

  return defineNode(name, run, {
    reportsReady: true,
    helper: true,
    publishes: [receive, state].filter((topic) => topic !== undefined),
    subscribes: send ? [send] : [],
  });
}
