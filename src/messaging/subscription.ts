import { checkChoice, checkDuration, invalidArgument } from '../runtime/arguments.js';
import type { CancelCallback } from '../runtime/cancel-callbacks.js';
import type { Identity } from '../runtime/identity.js';
import type { Task } from '../runtime/task.js';
import { Ring } from '../world/ring.js';
import type { Timer } from '../world/world.js';
import type { Channel } from './channel.js';
import { DropReport } from './drop-report.js';
import type { Envelope } from './envelope.js';
import { NOTHING, type Expiry, type Source } from './sources.js';
import type { Topic } from './topic.js';

export interface SubscribeOptions {
  /** How many messages it holds: 1,024 by default. */
  readonly capacity?: number;
  /**
   * What happens when it is full; `drop-oldest` by default. `keep-latest` holds one message.
   * `wait` holds back publishers that pass `{ wait: true }`, and drops what others publish.
   */
  readonly overflow?: 'drop-oldest' | 'drop-newest' | 'keep-latest' | 'wait';
  /** Drops a message that is older than this when its turn comes. */
  readonly maxAgeMs?: number;
  /** Reports once for each gap of this length: to `onSilence`, or else as a warning. */
  readonly silenceMs?: number;
  readonly onSilence?: () => void;
  /** Takes only the messages of publishers that pass this test. */
  readonly from?: (publisher: Identity) => boolean;
}

export const DEFAULT_CAPACITY = 1024;
const OVERFLOWS = ['drop-oldest', 'drop-newest', 'keep-latest', 'wait'];

function checkOptions(options: SubscribeOptions, path: string): void {
  const { capacity = 1, overflow, maxAgeMs = 0, silenceMs, onSilence } = options;
  if (!Number.isInteger(capacity) || capacity < 1) {
    throw invalidArgument('capacity', 'a whole number, 1 or more', capacity, path);
  }
  checkChoice('overflow', overflow, OVERFLOWS, path);
  checkDuration('maxAgeMs', maxAgeMs, path);
  if (silenceMs !== undefined || onSilence) checkDuration('silenceMs', silenceMs, path);
}

export function subscribe(owner: Task, topic: Topic, options: SubscribeOptions): Subscription {
  checkOptions(options, owner.path);
  const channel = owner.runtime.bus.channel(topic, owner.path);
  const subscription = new Subscription(owner, channel, options);
  if (owner.isActive) subscription.attach();
  else subscription.end();
  return subscription;
}

/** A bounded queue of one topic's messages, for one reader. */
export class Subscription implements Source {
  onChange: () => void = () => {};
  dropped = 0;
  private isOpen = true;
  protected readonly queue = new Ring<Envelope>();
  capacity: number;
  overflow: NonNullable<SubscribeOptions['overflow']>;
  private readonly maxAgeMs: number | undefined;
  readonly from: SubscribeOptions['from'];
  private report: DropReport | undefined;
  private onCancel: CancelCallback | undefined;
  private silence: Timer | undefined;
  private isSilent = false;
  private heardAt = 0;
  private readonly releaseDrop: () => void;

  constructor(
    readonly owner: Task,
    readonly channel: Channel,
    private readonly options: SubscribeOptions,
  ) {
    this.overflow = options.overflow ?? 'drop-oldest';
    this.capacity = this.overflow === 'keep-latest' ? 1 : (options.capacity ?? DEFAULT_CAPACITY);
    this.maxAgeMs = options.maxAgeMs;
    this.from = options.from;
    this.releaseDrop = owner.onDrop(() => this.close());
  }

  get depth(): number {
    return this.queue.size;
  }

  get isEnded(): boolean {
    return !this.isOpen && this.queue.size === 0;
  }

  get holdsBack(): boolean {
    return this.overflow === 'wait' && this.queue.size >= this.capacity;
  }

  attach(): void {
    const { channel, owner } = this;
    const { bus, observers, world } = owner.runtime;
    channel.subscriptions.add(this);
    channel.lostSubscriber = undefined;
    channel.isTimed ||= this.maxAgeMs !== undefined || this.options.silenceMs !== undefined;
    this.onCancel = owner.onCancel(() => {
      this.end();
      if (channel.subscriptions.size === 0) channel.lostSubscriber = owner.path;
    }, this);

    const missed = bus.startUp.missedOn(channel);
    if (missed?.lost) this.countDrops('they were published before it had started', missed.lost);
    const retained = channel.retained ? [channel.retained] : [];
    for (const envelope of missed?.envelopes.length ? missed.envelopes : retained) {
      this.offer(envelope);
    }
    this.heardAt = world.now();
    if (this.options.silenceMs !== undefined) this.watchForSilence();
    observers.subscriptionChanged(this, true);
  }

  offer(envelope: Envelope): void {
    if (this.from && !this.accepts(envelope.publisher)) return;
    this.heardAt = envelope.time;
    if (this.isSilent) this.watchForSilence();
    if (this.queue.size >= this.capacity && !(envelope.hasWaited && this.overflow === 'wait')) {
      const { overflow } = this;
      if (overflow === 'keep-latest') this.countDrops('only the latest is kept', 1, 'debug');
      else this.countDrops(`its queue of ${this.capacity} is full, so it reads too slowly`);
      if (overflow === 'drop-newest' || overflow === 'wait') return;
      this.queue.shift();
    }
    envelope.holders++;
    this.queue.push(envelope);
    this.onChange();
  }

  peek(): number {
    if (this.maxAgeMs !== undefined) this.expire();
    return this.queue.peek()?.order ?? NOTHING;
  }

  take(): unknown {
    const value = this.queue.shift()!.open();
    if (this.overflow === 'wait') this.channel.admitWaitingPublishers();
    return value;
  }

  expiry(): Expiry | undefined {
    if (this.maxAgeMs === undefined) return undefined;
    const { time } = this.queue.peek()!;
    return () => this.countIfExpired(time);
  }

  /** Takes no more messages. What is queued can still be read. */
  end(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.onCancel?.remove();
    this.silence?.cancel();
    if (this.channel.subscriptions.delete(this)) {
      this.channel.admitWaitingPublishers();
      this.owner.runtime.observers.subscriptionChanged(this, false);
    }
    this.onChange();
  }

  close(): void {
    this.end();
    const unread = this.queue.size;
    while (this.queue.shift());
    if (unread > 0) this.countDrops('it stopped reading', unread, 'debug');
    this.report?.flush();
    this.releaseDrop?.();
    this.onChange();
  }

  countDrops(reason: string, count = 1, level: 'warn' | 'debug' = 'warn'): void {
    this.dropped += count;
    this.channel.dropped += count;
    (this.report ??= new DropReport(this.owner, this.channel.topic.name)).add(reason, count, level);
  }

  private accepts(publisher: Identity): boolean {
    let isAccepted = false;
    this.owner.attempt(() => (isAccepted = this.from!(publisher)));
    return isAccepted;
  }

  private countIfExpired(publishedAt: number): boolean {
    if (publishedAt >= this.owner.runtime.world.now() - this.maxAgeMs!) return false;
    this.countDrops(`they were older than ${this.maxAgeMs} ms`);
    return true;
  }

  private expire(): void {
    const { queue } = this;
    while (queue.size > 0 && this.countIfExpired(queue.peek()!.time)) queue.shift();
    if (this.overflow === 'wait') this.channel.admitWaitingPublishers();
  }

  // One timer for each period, not for each message.
  private watchForSilence(): void {
    const { owner, options, channel, heardAt } = this;
    this.isSilent = false;
    this.silence = owner.runtime.world.setTimer(heardAt + options.silenceMs!, () => {
      if (this.heardAt > heardAt) return this.watchForSilence();
      this.isSilent = true;
      if (options.onSilence) owner.attempt(options.onSilence);
      else owner.log.warn(`"${channel.topic.name}" has been silent for ${options.silenceMs} ms`);
    });
  }
}
