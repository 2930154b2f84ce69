import type { Msg } from '@nats-io/transport-node';
import type { BridgeContext } from './bridge-context.js';
import type { BrokerLink } from './broker-link.js';
import type { Intake } from './intake.js';
import { anyNamespace, fleetHelloSubject, helloSubject } from './subjects.js';
import { encodeBody, encodeEnvelope } from './wire-format.js';

interface Hello {
  /** The `at` of the hello that this answers. */
  answers?: number;
  /** It has just subscribed, and wants the retained values. */
  joined?: boolean;
}

const askAgainAfterMs = 1000;

/** Says hello and answers others', by which bridges learn each other's clocks and who has joined. */
export class Greeter {
  readonly #inbox: string;
  #askedAt = -Infinity;

  constructor(
    private readonly bridge: BridgeContext,
    private readonly isFleet: boolean,
    private readonly intake: Intake,
    private readonly onJoined: () => void,
  ) {
    this.#inbox = `_INBOX.${bridge.id}.hello`;
  }

  /** Call it after the other subscriptions, so that none misses a retained value. */
  attach(link: BrokerLink): void {
    const namespace = this.isFleet ? anyNamespace : this.bridge.namespace;
    for (const subject of [helloSubject(namespace), fleetHelloSubject, this.#inbox]) {
      link.subscribe(subject, (message) => this.#hear(link, message));
    }
    this.#sayHello(link, { joined: true });
  }

  /** A message that looks stale may only mean that its sender's clock stood still. */
  checkClocks(): void {
    const link = this.bridge.link();
    if (link && this.bridge.node.now() - this.#askedAt > askAgainAfterMs) this.#sayHello(link, {});
  }

  #sayHello(link: BrokerLink, hello: Hello): void {
    const subject = this.isFleet ? fleetHelloSubject : helloSubject(this.bridge.namespace);
    this.#askedAt = this.bridge.node.now();
    link.publish(subject, this.#encode(hello), this.#inbox);
  }

  #hear(link: BrokerLink, message: Msg): void {
    // With nobody else there, the broker itself answers, with an empty message.
    const envelope = message.data.length > 0 && this.intake.read(message);
    if (!envelope) return;
    const { answers, joined } = (envelope.data ?? {}) as Hello;
    const isAnswer = message.subject === this.#inbox && Number.isFinite(answers);
    this.intake.noteClock(envelope, isAnswer ? answers : undefined);
    if (message.subject === this.#inbox) return;
    if (message.reply && link.hasRoom)
      link.publish(message.reply, this.#encode({ answers: envelope.at ?? 0 }));
    if (joined) this.onJoined();
  }

  #encode(hello: Hello): Buffer {
    return encodeEnvelope({ from: this.bridge.id, at: this.bridge.node.now() }, encodeBody(hello));
  }
}
