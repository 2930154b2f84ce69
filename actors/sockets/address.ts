import { isIPv6 } from 'node:net';
import { UnrosError } from 'unros';
import { checkOption } from '../connection/check-option.js';

export interface Address {
  host: string;
  port: number;
}

export const loopback = '127.0.0.1';

export const formatAddress = ({ host, port }: Address): string =>
  `${isIPv6(host) ? `[${host}]` : host}:${port}`;

/** A server may ask for port 0, and is then given a free one. */
export function checkAddress({ host, port }: Address, lowestPort: 0 | 1): void {
  checkOption('host', host, typeof host === 'string' && host !== '', 'a name or an IP address');
  const isPort = Number.isInteger(port) && port >= lowestPort && port <= 65_535;
  checkOption('port', port, isPort, `a whole number from ${lowestPort} to 65535`);
}

const unreachable = ['HOST_UNREACHABLE', 'it cannot be reached. Check the cable, radio and subnet'];
const unknownHost = ['HOST_NOT_FOUND', 'the name is unknown. Check it, or give an IP address'];
const failures: Record<string, string[]> = {
  ECONNREFUSED: ['CONNECTION_REFUSED', 'nothing listens there. Start it, or check the port'],
  ENOTFOUND: unknownHost,
  EAI_AGAIN: unknownHost,
  EHOSTUNREACH: unreachable,
  ENETUNREACH: unreachable,
  ETIMEDOUT: ['HOST_UNREACHABLE', 'it does not answer. Check the address and any firewall'],
  EADDRINUSE: ['PORT_BUSY', 'another program uses that port. Stop it, or choose another port'],
  EACCES: ['PORT_FORBIDDEN', 'permission denied. Ports below 1024 need root; choose a higher one'],
  EADDRNOTAVAIL: [
    'ADDRESS_UNAVAILABLE',
    "this machine has no such address. Bring the interface up, or use '0.0.0.0'",
  ],
};

/** `action` is such as `connect to 10.0.0.2:5000`. */
export function socketError(action: string, cause: unknown): UnrosError {
  const { code = '', message } = cause as NodeJS.ErrnoException;
  const [ownCode = 'SOCKET_FAILED', explanation = message] = failures[code] ?? [];
  return new UnrosError(ownCode, `cannot ${action}: ${explanation}.`, { cause });
}
