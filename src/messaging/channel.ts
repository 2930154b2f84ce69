import type { Identity } from '../runtime/identity.js';
import type { Envelope } from './envelope.js';
import type { Subscription } from './subscription.js';
import type { Topic } from './topic.js';

export const MAX_KNOWN_PUBLISHERS = 64;

/** One topic in one app. */
export class Channel {
  readonly subscriptions = new Set<Subscription>();
  /** Publishers that wait for room, first come first. Each delivers its message when called. */
  readonly waitingPublishers = new Set<() => void>();
  /** Those who have published on it, by path. Past the limit the earliest is forgotten. */
  readonly publishers = new Map<string, Identity>();
  lastPublisher: Identity | undefined;
  retained: Envelope | undefined;
  /** Whether a subscription has needed to know when messages were published. */
  isTimed = false;
  published = 0;
  dropped = 0;
  /** The subscriber that was cancelled last, while nobody has taken its place. */
  lostSubscriber: string | undefined;

  constructor(public topic: Topic) {}

  /** Definitions of one name add up: it retains if any does, and has the first schema. */
  learn(topic: Topic): void {
    const known = this.topic;
    if ((!topic.retain || known.retain) && (!topic.schema || known.schema)) return;
    const [retain, schema] = [known.retain || topic.retain, known.schema ?? topic.schema];
    this.topic = Object.freeze({ ...known, retain, schema });
  }

  notePublisher(publisher: Identity): void {
    const { publishers } = this;
    this.lastPublisher = publisher;
    if (publishers.set(publisher.path, publisher).size <= MAX_KNOWN_PUBLISHERS) return;
    publishers.delete(publishers.keys().next().value!);
  }

  get hasRoom(): boolean {
    for (const subscription of this.subscriptions) if (subscription.holdsBack) return false;
    return true;
  }

  admitWaitingPublishers(): void {
    for (const deliver of this.waitingPublishers) {
      if (!this.hasRoom) return;
      this.waitingPublishers.delete(deliver);
      deliver();
    }
  }
}
