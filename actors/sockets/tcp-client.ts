import type { NodeDefinition } from 'unros';
import { checkPositive } from '../connection/check-option.js';
import { frameNode, type FrameContext } from '../connection/frame-node.js';
import { linkLost } from '../connection/link-lost.js';
import { StreamLink } from '../connection/stream-link.js';
import type { LinkCounts } from '../connection/traffic.js';
import type { Framing } from '../framing/framing.js';
import { checkAddress, formatAddress } from './address.js';
import { dial } from './dial.js';
import type { SocketClientOptions } from './socket-options.js';

/**
 * Carries frames between a TCP server and two topics, and reconnects whenever it is lost. It is
 * ready once connected. Cancelling sends what is queued, for up to 2 s, and then hangs up.
 */
export function tcpClient<const F extends Framing = 'bytes'>(
  options: SocketClientOptions<F>,
): NodeDefinition<LinkCounts, void> {
  const { silenceMs } = options;
  checkAddress(options, 1);
  checkPositive({ silenceMs });
  const target = formatAddress(options);
  return frameNode('tcp-client', 'client', options, (context: FrameContext<void>) => ({
    describe: () => `Connected to ${target}`,
    onOpen: () => context.node.ready(),
    open: async ({ signal, lose }) =>
      new StreamLink(await dial(options, signal), {
        ...context,
        decoder: context.decoder(),
        silenceMs,
        onLost: (why, cause) => lose(linkLost(target, why, cause)),
      }),
  }));
}
