import type { Channel } from '../messaging/channel.js';
import type { Envelope } from '../messaging/envelope.js';
import type { Ticket } from '../messaging/start-up.js';
import { defineTopic } from '../messaging/topic.js';
import { Lane } from './lane.js';
import type { Link } from './link.js';
import type { Notes, Queueing, TopicName } from './notes.js';
import { askForChecks } from './schema-checks.js';
import { standIn } from './stand-in.js';

/** The main thread's half of a thread node's topics: a lane out for each subscription there. */
export class TopicsOnMain {
  private wantsAll: boolean | undefined;

  constructor(
    private readonly link: Link,
    private readonly startUp: Ticket,
  ) {
    const { inbox, task } = link;
    const { bus, observers } = task.runtime;
    inbox.on('started', startUp.leave);
    inbox.on('subscribe', (note) => this.subscribe(note));
    inbox.on('unsubscribe', (note) => this.unsubscribe(note));
    inbox.on('lane', (note) => this.openOutlet(note));
    inbox.on('counts', (counts) => {
      for (const { topic, published, dropped } of counts) {
        const channel = this.channelOf(topic);
        channel.published += published;
        channel.dropped += dropped;
      }
    });

    const tap = observers.tap({
      subscriptionChanged: ({ channel }) => this.tellInterest(channel),
      demandChanged: () => this.tellDemand(),
    });
    task.onCancel(tap.cancel);
    askForChecks(link);
    for (const channel of bus.channels.values()) this.tellInterest(channel);
    this.tellDemand();
  }

  private channelOf({ name, retain }: TopicName): Channel {
    const { runtime, path } = this.link.task;
    return runtime.bus.channel(defineTopic(name, retain ? { retain } : {}), path);
  }

  private subscribe(note: Notes['subscribe']): void {
    const { link } = this;
    if (!link.task.isActive) return;
    // The thread delivers its own messages, except those from before the subscription.
    let takesOwn = !note.hasCaughtUp;
    const wants = (envelope: Envelope): boolean => takesOwn || !link.inbox.brought(envelope);
    const owner = standIn(link.task, note.subscriber);
    const lane = new Lane(note.lane, owner, this.channelOf(note.topic), note.queueing, wants);
    link.addLane(lane);
    if (note.isEarly) this.startUp.catchUp(() => lane.attach());
    else lane.attach();
    takesOwn = false;
  }

  private unsubscribe({ lane: id, received }: Notes['unsubscribe']): void {
    const lane = this.link.lanes.get(id);
    if (!lane) return;
    this.link.lanes.delete(id);
    if (lane.sent > received) lane.countDrops('it stopped reading', lane.sent - received, 'debug');
    lane.owner.cancel();
  }

  private openOutlet({ lane, topic }: Notes['lane']): void {
    const { link } = this;
    const { bus } = link.task.runtime;
    const channel = this.channelOf(topic);
    link.inbox.outlets.set(lane, {
      channel,
      get hasRoom(): boolean {
        return channel.hasRoom;
      },
      deliver: (envelope, dropped) => {
        if (dropped > 0) {
          channel.published += dropped;
          for (const reader of this.readersOf(channel)) reader.dropped += dropped;
        }
        bus.deliver(channel, envelope, envelope.time);
      },
    });
  }

  /** Those who get what the thread publishes. */
  private readersOf({ subscriptions }: Channel): (Queueing & { dropped: number })[] {
    const { lanes } = this.link;
    return [...subscriptions].filter((one) => !(one instanceof Lane && lanes.get(one.id) === one));
  }

  private tellInterest(channel: Channel): void {
    this.link.outbox.tellLatest('interest', channel, () => {
      const { name, retain } = channel.topic;
      const readers = this.readersOf(channel);
      const queueing = readers.length > 0 ? queueingFor(readers) : undefined;
      return { topic: { name, retain }, queueing, lost: channel.lostSubscriber };
    });
  }

  /** A recorder or a console wants every topic, and a node that has yet to start may want any. */
  private tellDemand(): void {
    const { outbox, task } = this.link;
    const { bus, observers } = task.runtime;
    const wantsAll = observers.watchesMessages || !!bus.monitor || bus.startUp.isUnderWay;
    if (wantsAll === this.wantsAll) return;
    this.wantsAll = wantsAll;
    outbox.tellLatest('wantsAll', this, () => this.wantsAll!);
  }
}

/** One queue that loses nothing which any of these would have kept. */
function queueingFor(readers: readonly Queueing[]): Queueing {
  const capacity = readers.reduce((most, reader) => Math.max(most, reader.capacity), 1);
  const overflows = new Set(readers.map(({ overflow }) => overflow));
  const shared = overflows.size === 1 ? readers[0]!.overflow : 'drop-oldest';
  return { capacity, overflow: overflows.has('wait') ? 'wait' : shared };
}
