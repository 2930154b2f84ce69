import type { NodeDefinition } from 'unros';
import { frameNode, type FrameContext, type FrameOptions } from '../connection/frame-node.js';
import type { Dialer } from '../connection/connection.js';
import { linkLost } from '../connection/link-lost.js';
import { StreamLink } from '../connection/stream-link.js';
import type { LinkCounts } from '../connection/traffic.js';
import type { Frame, Framing } from '../framing/framing.js';
import { checkMainThread, checkPortOptions, openPort, type PortOptions } from './open-port.js';

export interface SerialPortOptions<F extends Framing = 'bytes'>
  extends PortOptions, FrameOptions<F, Frame<F>> {}

/**
 * Carries frames between a serial device and two topics, and reopens it whenever it is lost. It is
 * ready once the port is open. Cancelling sends what is queued, for up to 2 s, and then closes it.
 */
export function serialPort<const F extends Framing = 'bytes'>(
  options: SerialPortOptions<F>,
): NodeDefinition<LinkCounts, void> {
  checkPortOptions(options);
  return frameNode('serial', 'client', options, (context: FrameContext<void>) =>
    portDialer(options, context),
  );
}

export function portDialer(
  options: PortOptions,
  { node, traffic, decoder, lastBytes }: FrameContext<void>,
): Dialer<StreamLink> {
  const { path, baudRate, silenceMs } = options;
  checkMainThread(node.path);
  return {
    describe: () => `Opened ${path} at ${baudRate} baud`,
    onOpen: () => node.ready(),
    open: async ({ lose }) =>
      new StreamLink(await openPort(options), {
        node,
        traffic,
        decoder: decoder(),
        lastBytes,
        silenceMs,
        onLost: (why, cause) => lose(linkLost(path, why, cause)),
      }),
  };
}
