import { readFile } from 'node:fs/promises';
import { isIP, type Socket } from 'node:net';
import {
  credsAuthenticator,
  errors,
  NatsConnectionImpl,
  setTransportFactory,
} from '@nats-io/transport-node';
import type { ConnectionOptions, NatsConnection } from '@nats-io/transport-node';
import { NodeTransport } from '@nats-io/transport-node/lib/node_transport.js';
import { decodeText, UnrosError } from 'unros';
import { formatAddress, socketError } from '../sockets/address.js';
import { dial } from '../sockets/dial.js';
import type { Broker } from './broker-access.js';

export interface OpenBroker {
  client: NatsConnection;
  /** The TCP socket, and the stream that the client reads: the same one, or TLS on top of it. */
  socket: Socket;
  stream: Socket;
}

const handshakeTimeoutMs = 5000;

/**
 * The official transport on a socket of ours. On its own it cannot give up a connection attempt,
 * leaks the socket of a broker that never greets, and closes in a way that lets the kernel
 * deliver old commands minutes later.
 */
class OwnSocketTransport extends NodeTransport {
  override dial(address: { hostname: string; port: number }): Promise<Socket> {
    const { takeSocket } = this.options as { takeSocket?: (transport: NodeTransport) => Socket };
    return takeSocket ? Promise.resolve(takeSocket(this)) : super.dial(address);
  }
}

/** One connection, with none of the client's own reconnecting or buffering. */
export async function openBroker(
  broker: Broker,
  name: string,
  signal: AbortSignal,
): Promise<OpenBroker> {
  const target = formatAddress(broker);
  const security = await securityOf(broker);
  const socket = await dial(broker, signal);
  const hangUp = (): unknown => socket.destroy();
  signal.addEventListener('abort', hangUp);
  let transport: NodeTransport | undefined;
  const takeSocket = (taker: NodeTransport): Socket => {
    transport = taker;
    taker.tlsName = isIP(broker.host) ? '' : broker.host;
    return socket;
  };
  try {
    setTransportFactory({ factory: () => new OwnSocketTransport() });
    const client = await NatsConnectionImpl.connect({
      ...security,
      servers: target,
      name,
      reconnect: false,
      resolve: false,
      noEcho: true,
      ignoreClusterUpdates: true,
      timeout: handshakeTimeoutMs,
      takeSocket,
    } as ConnectionOptions);
    return { client, socket, stream: transport?.socket ?? socket };
  } catch (cause) {
    socket.destroy();
    throw refusal(`connect to ${target}`, cause as Error);
  } finally {
    signal.removeEventListener('abort', hangUp);
  }
}

async function securityOf(broker: Broker): Promise<object> {
  const { host, token, user, password, credentialsFile, tls } = broker;
  const files = typeof tls === 'object' ? tls : {};
  const [credentials, ca, cert, key] = await Promise.all(
    [credentialsFile, files.caFile, files.certFile, files.keyFile].map(readSecret),
  );
  return {
    token,
    user,
    pass: password,
    authenticator: credentials && authenticatorOf(credentials, credentialsFile!),
    // Without `host`, the certificate of a broker at an IP address is checked against "localhost".
    tls: tls ? { host, ca, cert, key } : undefined,
  };
}

async function readSecret(path: string | undefined): Promise<string | undefined> {
  if (path === undefined) return undefined;
  try {
    return `${decodeText(await readFile(path))}\n`;
  } catch (error) {
    // Someone may have given the secret itself in place of its file's path.
    const name = /\n|-----|^SU[A-Z2-7]{56}$/.test(path)
      ? 'a file whose path looks like a key'
      : path;
    const message = `cannot read ${name} (${(error as NodeJS.ErrnoException).code}). Check the path.`;
    throw new UnrosError('CREDENTIALS_UNREADABLE', message);
  }
}

function authenticatorOf(credentials: string, path: string): ConnectionOptions['authenticator'] {
  const authenticator = credsAuthenticator(Buffer.from(credentials));
  try {
    authenticator('a trial');
    return authenticator;
  } catch {
    const message = `${path} does not hold a user's JWT and seed. Make it with "nsc generate creds".`;
    throw new UnrosError('CREDENTIALS_UNREADABLE', message);
  }
}

function refusal(action: string, cause: NodeJS.ErrnoException): UnrosError {
  const explained = (code: string, text: string): UnrosError =>
    new UnrosError(code, `cannot ${action}: ${text}.`, { cause });
  if (
    cause instanceof errors.AuthorizationError ||
    cause instanceof errors.UserAuthenticationExpiredError
  ) {
    return explained('BROKER_REFUSED', 'it refused us. Check the token, password or credentials');
  }
  if (/cert|tls|ssl/i.test(`${cause.code} ${cause.message}`)) {
    const remedy = "Check the option tls, the broker's certificate and this machine's date";
    return explained('TLS_FAILED', `${cause.message.trim()}. ${remedy}`);
  }
  if (cause instanceof errors.TimeoutError) {
    return explained(
      'BROKER_SILENT',
      'it does not greet as a NATS server does. Check the port and the link',
    );
  }
  return socketError(action, cause);
}
