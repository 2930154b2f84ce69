import type { StateValue } from 'xstate';
import type { MachineOutline } from '../machines/outline.js';
import type { Channel } from '../messaging/channel.js';
import type { Envelope } from '../messaging/envelope.js';
import type { Server } from '../messaging/server.js';
import type { Subscription } from '../messaging/subscription.js';
import type { Topic } from '../messaging/topic.js';
import type { LogRecord } from '../telemetry/log.js';
import { describeNode, describeServer, type NodeInfo, type ServerInfo } from './app-view.js';
import type { Registration } from './cancel-callbacks.js';
import type { Identity } from './identity.js';
import type { Member } from './member.js';
import type { Task } from './task.js';
import { ENDED } from './timers.js';

export interface PublishedMessage {
  readonly topic: Topic;
  readonly data: unknown;
  readonly time: number;
  readonly publisher: Identity;
}

/** A machine node took one or more transitions on an event. */
export interface MachineTransition {
  readonly id: string;
  readonly path: string;
  readonly time: number;
  /** The event's type. */
  readonly event: string;
  /** Where the machine is now. */
  readonly value: StateValue;
}

/** Each method is called at once, inside the call that caused the event, so keep it short. */
export interface Observer {
  message?(message: PublishedMessage): void;
  log?(record: LogRecord): void;
  /** A node or group was added, changed its lifecycle state, restarted or got its chart. */
  node?(node: NodeInfo, time: number): void;
  transition?(transition: MachineTransition): void;
  subscription?(change: { topic: Topic; subscriber: Identity; isOpen: boolean }): void;
  server?(change: ServerInfo & { isOpen: boolean }): void;
}

export interface MachineView {
  readonly outline: MachineOutline;
  readonly value: StateValue;
}

/** Copies what cannot be frozen only for an observer that reads it. */
export class ObservedMessage implements PublishedMessage {
  readonly time: number;
  readonly publisher: Identity;
  readonly #envelope: Envelope;

  constructor(
    readonly topic: Topic,
    envelope: Envelope,
  ) {
    this.time = envelope.time;
    this.publisher = envelope.publisher;
    this.#envelope = envelope;
  }

  get data(): unknown {
    return this.#envelope.read();
  }
}

/** What the link to a node's thread hears of and answers, below the public API. */
export interface Tap {
  subscriptionChanged?(subscription: Subscription, isOpen: boolean): void;
  serverChanged?(server: Server, isOpen: boolean): void;
  /** A start-up may have begun or ended, or an observer come or gone. */
  demandChanged?(): void;
  nodes?(): NodeInfo[];
  /** A promise for each of its nodes that has this path or id. */
  cancel?(pathOrId: string): Promise<void>[];
  /** Checks a value from outside against the schema that its thread has, if it has one. */
  check?(
    target: { kind: string; name: string },
    value: unknown,
  ): Promise<{ value: unknown } | undefined>;
}

interface Entry {
  readonly observer: Observer;
  /** Absent for the runtime's own observers, which must not throw. */
  readonly owner: Task | undefined;
}

/** Tells observers what happens. While there are none, an event costs one comparison. */
export class Observers {
  watchesMessages = false;
  watchesTransitions = false;
  taps: readonly Tap[] = [];
  private watchesNodes = false;
  private entries: readonly Entry[] = [];

  add(owner: Task | undefined, observer: Observer): Registration {
    if (owner && !owner.isActive) return ENDED;
    const entry = { observer, owner };
    const cancel = (): void => {
      onCancel?.remove();
      this.update(this.entries.filter((other) => other !== entry));
    };
    const onCancel = owner?.onCancel(cancel);
    this.update([...this.entries, entry]);
    return { cancel };
  }

  tap(tap: Tap): Registration {
    this.taps = [...this.taps, tap];
    return { cancel: () => void (this.taps = this.taps.filter((other) => other !== tap)) };
  }

  demandChanged(): void {
    for (const tap of this.taps) tap.demandChanged?.();
  }

  published(channel: Channel, envelope: Envelope): void {
    envelope.holders++;
    const message = new ObservedMessage(channel.topic, envelope);
    this.tell((observer) => observer.message?.(message));
  }

  logged(record: LogRecord): void {
    this.tell((observer) => observer.log?.(record));
  }

  memberChanged(member: Member): void {
    if (!this.watchesNodes || (member.kind !== 'node' && member.kind !== 'group')) return;
    this.nodeChanged(describeNode(member), member.runtime.world.now());
  }

  nodeChanged(node: NodeInfo, time: number): void {
    this.tell((observer) => observer.node?.(node, time));
  }

  transitioned(transition: MachineTransition): void {
    this.tell((observer) => observer.transition?.(transition));
  }

  subscriptionChanged(subscription: Subscription, isOpen: boolean): void {
    for (const tap of this.taps) tap.subscriptionChanged?.(subscription, isOpen);
    const { channel, owner } = subscription;
    const change = { topic: channel.topic, subscriber: owner.identity, isOpen };
    this.tell((observer) => observer.subscription?.(change));
  }

  serverChanged(server: Server, isOpen: boolean): void {
    for (const tap of this.taps) tap.serverChanged?.(server, isOpen);
    this.tell((observer) => observer.server?.({ ...describeServer(server), isOpen }));
  }

  private update(entries: readonly Entry[]): void {
    this.entries = entries;
    this.watchesMessages = entries.some(({ observer }) => observer.message);
    this.watchesTransitions = entries.some(({ observer }) => observer.transition);
    this.watchesNodes = entries.some(({ observer }) => observer.node);
    this.demandChanged();
  }

  private tell(call: (observer: Observer) => void): void {
    for (const entry of this.entries) {
      try {
        call(entry.observer);
      } catch (error) {
        // It must not be told of its own failure.
        this.update(this.entries.filter((other) => other !== entry));
        if (!entry.owner) throw error;
        entry.owner.threw(error);
      }
    }
  }
}
