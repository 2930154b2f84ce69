import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { formatAddress, socketError, type Address } from './address.js';

/** Left alone, the kernel tries for two minutes, with ever longer pauses. */
const connectTimeoutMs = 5000;

/** Commands are small and urgent, and a peer that loses power says no goodbye. */
export const tcpSettings = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 1000 };

/** Opens a TCP connection. Aborting `signal` gives the attempt up. */
export async function dial({ host, port }: Address, signal: AbortSignal): Promise<Socket> {
  const socket = connect({ host, port, ...tcpSettings, timeout: connectTimeoutMs });
  socket.once('timeout', () =>
    socket.destroy(Object.assign(new Error('timed out'), { code: 'ETIMEDOUT' })),
  );
  try {
    await once(socket, 'connect', { signal });
    return socket.setTimeout(0);
  } catch (cause) {
    socket.destroy();
    throw socketError(`connect to ${formatAddress({ host, port })}`, cause);
  }
}
