import { UnrosError } from '../runtime/errors.js';
import type { Identity } from '../runtime/identity.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Task } from '../runtime/task.js';
import { wait } from '../runtime/waits.js';
import { Channel } from './channel.js';
import { Envelope } from './envelope.js';
import { explainRefusal } from './refusal.js';
import { Sealer } from './sealer.js';
import { StartUp } from './start-up.js';
import { checkTopic, type Topic } from './topic.js';

export const MAX_WAITING_PUBLISHERS = 1024;

const CLEANUP_STATES = ['cancelling.cleanup', 'cancelling.abandoning'];

/** A machine has no `defer`: its exit actions and its way to a final state are its cleanup. */
function isCleaningUp(task: Task): boolean {
  const owner = task.kind === 'inner' ? task.parent! : task;
  if (CLEANUP_STATES.includes(owner.state.name)) return true;
  return !owner.isActive && task.kind === 'inner' && task.node?.machine !== undefined;
}

function remedyFor({ node }: Task, subscriber: string): string {
  // It was needed, so it ended by itself, and no order of stopping would have helped.
  if (node?.readiness!.needs.some(({ path }) => path === subscriber)) return '';
  if (node && subscriber.startsWith(`${node.path}/`)) {
    return " A child stops before its parent's cleanup. Make them siblings, and let this one need it.";
  }
  return ' To stop before that node, add this one with { needs: [it] }.';
}

/** Routes an app's messages by topic name. */
export class Bus {
  readonly channels = new Map<string, Channel>();
  readonly startUp: StartUp;
  /** Takes the place of `deliver`, for a simulation that drops or delays messages. */
  intercept: ((channel: Channel, envelope: Envelope) => void) | undefined;
  /** The place of the next message among all of the app's. */
  order = 0;
  /** Sees each message, for the console. An observer would cost a flood a tenth of its rate. */
  monitor: ((channel: Channel, envelope: Envelope) => void) | undefined;
  private readonly sealer = new Sealer();
  private readonly zombies = new WeakSet<Task>();

  constructor(private readonly runtime: Runtime) {
    this.startUp = new StartUp(
      runtime.world,
      () => this.order,
      () => runtime.startUpEnded(),
    );
  }

  channel(topic: Topic, path: string): Channel {
    let channel = this.channels.get(topic?.name);
    if (channel?.topic === topic && channel) return channel;
    checkTopic(topic, path);
    if (channel) channel.learn(topic);
    else this.channels.set(topic.name, (channel = new Channel(topic)));
    return channel;
  }

  seal(name: string, value: unknown, publisher: Identity): Envelope {
    try {
      return new Envelope(this.sealer, value, publisher);
    } catch (error) {
      throw explainRefusal(error, name, value, publisher.path);
    }
  }

  publish(task: Task, topic: Topic, value: unknown): void {
    const channel = this.channel(topic, task.identity.path);
    this.send(task, channel, this.seal(topic.name, value, task.identity));
  }

  publishWhenRoom(task: Task, topic: Topic, value: unknown): Promise<void> {
    const { path } = task;
    const channel = this.channel(topic, path);
    const envelope = this.seal(topic.name, value, task.identity);
    const { waitingPublishers: waiting } = channel;
    const { world } = this.runtime;
    return wait(
      task,
      (resolve, reject) => {
        const deliver = (): void => {
          this.send(task, channel, envelope);
          // A loop that publishes to nobody never waits, and must not starve the rest.
          if (world.isBusy()) world.schedule(resolve);
          else resolve();
        };
        if (waiting.size === 0 && channel.hasRoom) return deliver();
        if (waiting.size >= MAX_WAITING_PUBLISHERS) {
          const message = `${waiting.size} messages already wait for room on "${topic.name}". Await each publish.`;
          return reject(new UnrosError('QUEUE_FULL', message, { path }));
        }
        waiting.add(deliver);
        return { cancel: () => void waiting.delete(deliver) };
      },
      channel,
    );
  }

  /** `time` is given for a message that was published on another thread. */
  deliver(channel: Channel, envelope: Envelope, time?: number): void {
    const { observers, world } = this.runtime;
    envelope.order = this.order++;
    // Reading the clock is a tenth of a small message's cost, and few readers ask for the time.
    const isKept = channel.topic.retain || this.startUp.isUnderWay;
    if (channel.isTimed || isKept || observers.watchesMessages) envelope.time = time ?? world.now();
    channel.published++;
    if (channel.lastPublisher !== envelope.publisher) channel.notePublisher(envelope.publisher);
    if (channel.topic.retain) {
      envelope.holders++;
      channel.retained = envelope;
    }
    if (this.startUp.isUnderWay) this.startUp.keep(channel, envelope);
    for (const subscription of channel.subscriptions) subscription.offer(envelope);
    this.monitor?.(channel, envelope);
    if (observers.watchesMessages) observers.published(channel, envelope);
  }

  private send(task: Task, channel: Channel, envelope: Envelope): void {
    if (task.isComplete) return this.dropFromZombie(task, channel);
    if (channel.lostSubscriber !== undefined) this.warnIfCleanupIsUnheard(task, channel);
    if (this.intercept) this.intercept(channel, envelope);
    else this.deliver(channel, envelope);
  }

  /** An abandoned node that wakes up again must not command the robot. */
  private dropFromZombie(task: Task, channel: Channel): void {
    channel.dropped++;
    if (this.zombies.has(task)) return;
    this.zombies.add(task);
    task.log.warn(`Dropping what it publishes on "${channel.topic.name}": it is already complete.`);
  }

  private warnIfCleanupIsUnheard(task: Task, channel: Channel): void {
    if (!isCleaningUp(task)) return;
    task.log.warn(
      `Nobody gets what its cleanup publishes on "${channel.topic.name}": ${channel.lostSubscriber} ` +
        `has already stopped listening.${remedyFor(task, channel.lostSubscriber!)}`,
    );
    channel.lostSubscriber = undefined;
  }
}
