import { UnrosError } from 'unros';
import type { Address } from '../sockets/address.js';

/** Where the brokers are and how to get in. None of it is ever logged, except host and port. */
export interface BrokerAccess {
  /** Such as `nats://10.0.0.1:4222`, or `tls://…` to insist on TLS. Several are tried in turn. */
  servers: string | readonly string[];
  token?: string;
  user?: string;
  password?: string;
  /** A `.creds` file, as `nsc` writes it. It is read anew at each connection. */
  credentialsFile?: string;
  /** Insists on TLS. Give `caFile` for a private authority, and the other two to show a certificate. */
  tls?: boolean | { caFile?: string; certFile?: string; keyFile?: string };
}

export interface Broker extends Address, Omit<BrokerAccess, 'servers'> {}

export function brokersOf(access: BrokerAccess): Broker[] {
  const urls = typeof access.servers === 'string' ? access.servers.split(',') : access.servers;
  if (!Array.isArray(urls) || urls.length === 0) throw notAServer('servers');
  return urls.map((text: string, index) => {
    try {
      return brokerAt(text.trim(), access);
    } catch {
      // No cause is attached and no value quoted, since the address may hold a password.
      throw notAServer(urls.length > 1 ? `servers[${index}]` : 'servers');
    }
  });
}

function brokerAt(
  text: string,
  { token, user, password, credentialsFile, tls }: BrokerAccess,
): Broker {
  const url = new URL(text.includes('://') ? text : `nats://${text}`);
  // An unescaped "/", "?" or "#" in a password would turn its first part into the host.
  const hasMore = url.pathname.length > 1 || url.search !== '' || url.hash !== '';
  if (!['nats:', 'tls:'].includes(url.protocol) || !url.hostname || hasMore) throw new RangeError();
  const [name, secret] = [url.username, url.password].map(decodeURIComponent);
  return {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || 4222),
    credentialsFile,
    tls: tls || url.protocol === 'tls:',
    ...(secret
      ? { user: name, password: secret }
      : name
        ? { token: name }
        : { token, user, password }),
  };
}

const notAServer = (name: string): UnrosError =>
  new UnrosError(
    'INVALID_ARGUMENT',
    `${name} must be an address such as nats://10.0.0.1:4222 or tls://broker.example:4222.`,
  );
