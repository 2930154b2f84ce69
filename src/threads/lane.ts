import type { Channel } from '../messaging/channel.js';
import type { Envelope } from '../messaging/envelope.js';
import { Subscription } from '../messaging/subscription.js';
import type { Task } from '../runtime/task.js';
import type { Queueing } from './notes.js';

/**
 * Where one topic's messages wait to cross to another thread. It is a subscription, so it is
 * bounded, counts its drops and holds back willing publishers as the far subscriber would.
 */
export class Lane extends Subscription {
  sent = 0;
  /** Sent to a subscriber that makes publishers wait, which has yet to report room for them. */
  unconfirmed = 0;
  /** How many of its drops the far side has been told of. */
  reportedDrops = 0;
  /** It is in the outbox's list. */
  isDue = false;

  constructor(
    readonly id: number,
    owner: Task,
    channel: Channel,
    queueing: Queueing,
    private readonly wants: (envelope: Envelope) => boolean,
  ) {
    super(owner, channel, queueing);
    // The far side may expire messages or watch for silence.
    channel.isTimed = true;
  }

  get waits(): boolean {
    return this.overflow === 'wait';
  }

  get isBlocked(): boolean {
    return this.waits && this.unconfirmed >= this.capacity;
  }

  override offer(envelope: Envelope): void {
    if (this.wants(envelope)) super.offer(envelope);
  }

  takeEnvelope(): Envelope {
    this.sent++;
    if (this.waits) this.unconfirmed++;
    return this.queue.shift()!;
  }

  resize({ capacity, overflow }: Queueing): void {
    this.capacity = capacity;
    this.overflow = overflow;
    this.channel.admitWaitingPublishers();
    this.onChange();
  }
}
