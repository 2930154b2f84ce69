import { randomBytes } from 'node:crypto';
import { defineNode, type NodeDefinition, type NodeScope } from 'unros';
import { checkOption, checkPositive } from '../connection/check-option.js';
import { checkConnectionOptions, Connection } from '../connection/connection.js';
import type { Attempt, ConnectionOptions } from '../connection/connection.js';
import { linkLost } from '../connection/link-lost.js';
import { Traffic, type LinkCounts } from '../connection/traffic.js';
import { formatAddress } from '../sockets/address.js';
import type { BridgeContext } from './bridge-context.js';
import { brokersOf, type BrokerAccess } from './broker-access.js';
import { BrokerLink } from './broker-link.js';
import { Greeter } from './greeter.js';
import { Intake } from './intake.js';
import { Outbox } from './outbox.js';
import { RequestReceiver } from './receive-requests.js';
import { routesOf, type Carried } from './routes.js';
import { sendRequests } from './send-requests.js';
import { isNamespace } from './subjects.js';
import { receiveTopics, sendTopic } from './topics.js';

export interface NatsBridgeOptions extends BrokerAccess, ConnectionOptions {
  /** Topics whose messages go out, and services and goals whose requests do. */
  send?: readonly Carried[];
  /** Topics whose messages come in, and services and goals whose requests do. */
  receive?: readonly Carried[];
  /** Bridges hear those of the same namespace: `default` by default. */
  namespace?: string;
  /** What is held up for longer is dropped, retained values aside. 500 by default. */
  maxAgeMs?: number;
  /** How long the broker, or the other end of a request, may be silent. 3000 by default. */
  silenceMs?: number;
  /** How much may wait for the link: 8 MiB by default. */
  maxQueuedBytes?: number;
  /** A larger incoming message is dropped: 8 MiB by default. */
  maxMessageBytes?: number;
}

const eightMiB = 8 * 2 ** 20;

/**
 * Carries topics, services and goals through a NATS broker. It is ready at once, with or without
 * the broker. Cancelling ends open requests, and sends what is queued for up to 2 s.
 */
export function natsBridge(options: NatsBridgeOptions): NodeDefinition<LinkCounts, void> {
  const { namespace = 'default', maxAgeMs = 500, silenceMs = 3000, state } = options;
  const { maxQueuedBytes = eightMiB, maxMessageBytes = eightMiB } = options;
  const limits = { maxAgeMs, silenceMs, maxQueuedBytes, maxMessageBytes };
  const brokers = brokersOf(options);
  const send = routesOf('send', options.send);
  const receive = routesOf('receive', options.receive);
  checkConnectionOptions(options);
  checkPositive(limits);
  checkOption('namespace', namespace, isNamespace(namespace), '1 to 64 printable characters');
  for (const { name } of send.requests) {
    const isOneWay = receive.requests.every((other) => other.name !== name);
    checkOption('A service or goal', name, isOneWay, 'under send or receive, not both');
  }
  const isFleet = [...send.topics, ...receive.topics].some((route) => route.isFleet);

  async function run(node: NodeScope): Promise<LinkCounts> {
    const traffic = new Traffic(node);
    // Not from the scope: two simulated runs with one seed may share a real broker.
    const id = randomBytes(9).toString('base64url');
    const link = (): BrokerLink | undefined => connection.link;
    const bridge: BridgeContext = { node, id, namespace, traffic, link, ...limits };
    const outbox = new Outbox(bridge);
    const intake: Intake = new Intake(bridge, () => greeter.checkClocks());
    const greeter = new Greeter(bridge, isFleet, intake, () => outbox.resendRetained());
    const requests = new RequestReceiver(bridge, intake, receive.requests);
    const attachTopics = receiveTopics(bridge, intake, receive.topics);
    node.onDrop(() => outbox.close());

    let attempts = 0;
    async function open({ signal, lose }: Attempt): Promise<BrokerLink> {
      const broker = brokers[attempts++ % brokers.length]!;
      const target = formatAddress(broker);
      const { openBroker } = await import('./open-broker.js');
      const opened = new BrokerLink(await openBroker(broker, node.path, signal), {
        node,
        target,
        silenceMs,
        onLost: (why, cause) => lose(linkLost(`the broker at ${target}`, why, cause)),
        onRoom: () => outbox.pump(),
      });
      signal.addEventListener('abort', () => void opened.destroy());
      attachTopics(opened);
      requests.attach(opened);
      greeter.attach(opened);
      // "Connected" promises that the broker knows our subscriptions.
      if (!signal.aborted) await opened.confirm();
      return opened;
    }
    const connection: Connection<BrokerLink> = new Connection(node, options, {
      open,
      describe: ({ target }) => `Connected to the broker at ${target}`,
      onOpen: () => outbox.resendRetained(),
    });

    for (const route of send.topics) sendTopic(bridge, outbox, route);
    sendRequests(bridge, intake, send.requests);
    await node.cancelled;
    return traffic.counts;
  }

  return defineNode('nats', run, {
    helper: true,
    publishes: [...receive.topics.map(({ local }) => local), ...(state ? [state] : [])],
    subscribes: send.topics.map(({ local }) => local),
  });
}
