import type { Msg } from '@nats-io/transport-node';
import { checkMessage, type Identity, type Scope } from 'unros';
import type { BridgeContext } from './bridge-context.js';
import type { BrokerLink } from './broker-link.js';
import type { Intake } from './intake.js';
import type { Lane, Outbox } from './outbox.js';
import type { FleetMessage, TopicRoute } from './routes.js';
import { anyNamespace, isNamespace, namespaceOf, subjectOf } from './subjects.js';
import { encodeBody } from './wire-format.js';

/** Marks the publisher of all that comes in. No bridge sends that on, so nothing can loop. */
const remoteTag = 'from-nats';
const isLocal = (publisher: Identity): boolean => !publisher.tags.includes(remoteTag);
const maxNamespaces = 4096;

export function sendTopic(bridge: BridgeContext, outbox: Outbox, route: TopicRoute): void {
  const { node, traffic } = bridge;
  const { local, remote, isFleet, maxAgeMs = bridge.maxAgeMs } = route;
  // With an age limit of its own, even a retained topic is a command.
  const retains = remote.retain === true && route.maxAgeMs === undefined;
  const lanes = new Map<string, Lane>();

  const post = (namespace: string, message: unknown): void => {
    let lane = lanes.get(namespace);
    if (!lane) {
      if (!isNamespace(namespace))
        return traffic.unsent('no valid namespace', 1, { topic: local.name });
      if (lanes.size >= maxNamespaces) return traffic.unsent('too many namespaces');
      const subject = subjectOf(namespace, 'topic', remote.name);
      lanes.set(namespace, (lane = { name: local.name, subject, maxAgeMs, retains, seq: 0 }));
    }
    try {
      outbox.post(lane, encodeBody(message), node.now());
    } catch (error) {
      traffic.unsent('cannot be encoded', 1, { topic: local.name, error });
    }
  };
  const handler = (message: unknown): void => {
    const addressed = message as FleetMessage<unknown> | undefined;
    if (isFleet) post(addressed?.namespace ?? '', addressed?.message);
    else post(bridge.namespace, message);
  };
  traffic.include(
    node.on(local, handler, { from: isLocal, maxAgeMs: retains ? undefined : maxAgeMs }),
  );
}

/** Returns what subscribes each new link to the topics. */
export function receiveTopics(
  bridge: BridgeContext,
  intake: Intake,
  routes: TopicRoute[],
): (link: BrokerLink) => void {
  const { node, traffic } = bridge;
  let publisher: Scope | undefined;
  node.spawn((task) => (publisher = task).cancelled, { name: 'remote', tags: [remoteTag] });

  const receive = ({ local, remote, isFleet, maxAgeMs }: TopicRoute, incoming: Msg): void => {
    const { subject } = incoming;
    const envelope = intake.read(incoming);
    if (!envelope || !intake.isNew(envelope, isFleet ? `fleet ${subject}` : subject)) return;
    if (!intake.isFresh(envelope, subject, maxAgeMs)) return;
    if (!publisher || publisher.isCancelled) return void countQuietly(bridge);
    const namespace = isFleet ? namespaceOf(subject) : bridge.namespace;
    if (namespace === undefined) return traffic.discarded('no valid namespace', 1, { subject });
    try {
      const message = checkMessage(remote, envelope.data);
      publisher.publish(local, isFleet ? { namespace, message } : message);
      traffic.counts.received++;
    } catch (error) {
      traffic.discarded('refused by the topic', 1, { subject, why: (error as Error).message });
    }
  };
  return (link) => {
    for (const route of routes) {
      const namespace = route.isFleet ? anyNamespace : bridge.namespace;
      link.subscribe(subjectOf(namespace, 'topic', route.remote.name), (message) =>
        receive(route, message),
      );
    }
  };
}

/** The other side goes on talking while we say goodbye. That is no cause for a warning. */
function countQuietly({ traffic: { counts } }: BridgeContext): void {
  counts.discarded['the bridge was stopping'] =
    (counts.discarded['the bridge was stopping'] ?? 0) + 1;
}
