import type { Channel } from '../messaging/channel.js';
import type { Envelope } from '../messaging/envelope.js';
import { DEFAULT_CAPACITY, type Subscription } from '../messaging/subscription.js';
import { defineTopic } from '../messaging/topic.js';
import { every } from '../runtime/timers.js';
import { Lane } from './lane.js';
import type { Link } from './link.js';
import type { Notes, Queueing, TopicName } from './notes.js';
import { portable } from './stand-in.js';
import { answerChecks } from './schema-checks.js';

const COUNT_EVERY_MS = 250;

const nameOf = ({ topic: { name, retain } }: Channel): TopicName => ({ name, retain });

/** A queue that is at least as generous as the default one. */
function widened(queueing: Queueing | undefined): Queueing {
  if (queueing?.overflow === 'wait') return queueing;
  return { capacity: Math.max(queueing?.capacity ?? 0, DEFAULT_CAPACITY), overflow: 'drop-oldest' };
}

/** A thread's half of its topics: a lane out for each topic that the main thread wants. */
export class TopicsOnThread {
  private readonly interests = new Map<Channel, Queueing | undefined>();
  private readonly lanes = new Map<Channel, Lane>();
  private readonly closers = new Map<Subscription, () => void>();
  /** Messages that have stayed on this thread since the last count. */
  private readonly uncounted = new Map<Channel, number>();
  private readonly countedDrops = new Map<Channel, number>();
  private wantsAll = false;
  /** The thread's node, and those that it added at once, have yet to take their first step. */
  private isStarting = true;
  private nextLane = 0;

  constructor(private readonly link: Link) {
    const { inbox, task } = link;
    const { bus, observers } = task.runtime;
    bus.intercept = (channel, envelope) => this.publish(channel, envelope);
    inbox.on('interest', (note) => this.learn(note));
    inbox.on('wantsAll', (wantsAll) => {
      this.wantsAll = wantsAll;
      for (const [channel, lane] of this.lanes) lane.resize(this.queueingOf(channel));
    });
    observers.tap({
      subscriptionChanged: (subscription, isOpen) => {
        if (isOpen) this.subscribe(subscription);
        else this.closers.get(subscription)?.();
      },
      demandChanged: () => {
        if (!this.isStarting || bus.startUp.isUnderWay) return;
        this.isStarting = false;
        link.outbox.tell('started', undefined);
      },
    });
    answerChecks(link);
    every(task, COUNT_EVERY_MS, () => this.tellCounts());
  }

  /** Adds what happened here to the app's own counts. */
  tellCounts(): void {
    const { outbox, task } = this.link;
    const changed = (): Channel[] =>
      [...task.runtime.bus.channels.values()].filter(
        (channel) =>
          this.uncounted.has(channel) || channel.dropped !== (this.countedDrops.get(channel) ?? 0),
      );
    const takeCount = (channel: Channel): Notes['counts'][number] => {
      const published = this.uncounted.get(channel) ?? 0;
      const dropped = channel.dropped - (this.countedDrops.get(channel) ?? 0);
      this.uncounted.delete(channel);
      this.countedDrops.set(channel, channel.dropped);
      return { topic: nameOf(channel), published, dropped };
    };
    if (changed().length > 0) outbox.tellLatest('counts', this, () => changed().map(takeCount));
  }

  private learn({ topic: { name, retain }, queueing, lost }: Notes['interest']): void {
    const { runtime, path } = this.link.task;
    const channel = runtime.bus.channel(defineTopic(name, retain ? { retain } : {}), path);
    this.interests.set(channel, queueing);
    this.lanes.get(channel)?.resize(this.queueingOf(channel));
    if (queueing) channel.lostSubscriber = undefined;
    else if (!runtime.bus.startUp.isUnderWay) channel.lostSubscriber = lost;
  }

  private isWanted(channel: Channel): boolean {
    return this.wantsAll || channel.topic.retain || this.interests.get(channel) !== undefined;
  }

  private queueingOf(channel: Channel): Queueing {
    const interest = this.interests.get(channel);
    return interest && !this.wantsAll && !channel.topic.retain ? interest : widened(interest);
  }

  private publish(channel: Channel, envelope: Envelope): void {
    if (!this.isWanted(channel))
      this.uncounted.set(channel, (this.uncounted.get(channel) ?? 0) + 1);
    else if (!this.lanes.has(channel)) this.openLane(channel);
    this.link.task.runtime.bus.deliver(channel, envelope);
    // Only the main thread knows whose value is the latest.
    channel.retained = undefined;
  }

  private openLane(channel: Channel): void {
    const { link } = this;
    const wants = (): boolean => this.isWanted(channel);
    const lane = new Lane(this.nextLane++, link.task, channel, this.queueingOf(channel), wants);
    this.lanes.set(channel, lane);
    link.addLane(lane);
    link.outbox.tell('lane', { lane: lane.id, topic: nameOf(channel) });
    channel.subscriptions.add(lane);
  }

  private subscribe(subscription: Subscription): void {
    const { inbox, outbox, task } = this.link;
    const { bus, world } = task.runtime;
    const { channel, capacity, overflow, owner } = subscription;
    const lane = this.nextLane++;
    const [openedAt, publishedBefore] = [world.now(), channel.published];
    const isEarly = this.isStarting && bus.startUp.runningFrom !== undefined;
    let received = 0;

    inbox.outlets.set(lane, {
      channel,
      get hasRoom(): boolean {
        return !subscription.holdsBack;
      },
      deliver(envelope, dropped): void {
        received++;
        subscription.dropped += dropped;
        // A retained value must not follow the newer one that this thread has published since.
        const isOvertaken = envelope.time < openedAt && channel.published > publishedBefore;
        if (!isOvertaken || !channel.topic.retain) subscription.offer(envelope);
        else subscription.countDrops('a newer value had overtaken them', 1, 'debug');
      },
    });
    this.closers.set(subscription, () => {
      this.closers.delete(subscription);
      inbox.outlets.delete(lane);
      outbox.tell('unsubscribe', { lane, received });
    });
    const queueing = { capacity, overflow };
    outbox.tell('subscribe', {
      lane,
      topic: nameOf(channel),
      // The filter is code, so its lane also holds what it will refuse.
      queueing: subscription.from ? widened(queueing) : queueing,
      subscriber: portable(owner.identity),
      isEarly,
      hasCaughtUp: subscription.depth > 0,
    });
  }
}
