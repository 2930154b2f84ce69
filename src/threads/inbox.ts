import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Channel } from '../messaging/channel.js';
import { Envelope } from '../messaging/envelope.js';
import { Sealer } from '../messaging/sealer.js';
import type { Identity } from '../runtime/identity.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Timer } from '../world/world.js';
import type { Notes } from './notes.js';
import { NOTE, SAME_MESSAGE, SAME_PUBLISHER, WAITS, type Batch, type Outbox } from './outbox.js';
import { Unpacker } from './packing.js';
import type { Window } from './window.js';

/** Posted to a sender that was held back. */
const ROOM = 'room';
const AWAIT_NEWER_MS = 10;

/** For a value that was frozen as it was unpacked. */
class Sealed extends Sealer {
  override seal<T>(value: T): T {
    return value;
  }
}

/** Where a lane ends. */
export interface Outlet {
  readonly channel: Channel;
  readonly hasRoom: boolean;
  /** `dropped` messages were lost in the lane since the one before. */
  deliver(envelope: Envelope, dropped: number): void;
}

/** Reads what the other thread's outbox sends. */
export class Inbox {
  readonly outlets = new Map<number, Outlet>();
  private readonly handlers = new Map<string, (note: never) => void>();
  private readonly publishers = new WeakSet<Identity>();
  private readonly sealed = new Sealed();
  private readonly batches: Batch[] = [];
  /** How many messages of each lane that waits have yet to be confirmed. */
  private readonly unconfirmed = new Map<number, number>();
  private awaitingNewer: Timer | undefined;

  /** `awaitsNewer`: after a long computation, this thread should not start on stale messages. */
  constructor(
    private readonly runtime: Runtime,
    private readonly port: MessagePort,
    private readonly window: Window,
    private readonly outbox: Outbox,
    private readonly awaitsNewer: boolean,
  ) {
    port.on('message', (first: Batch | typeof ROOM) => this.receive(first));
  }

  on<Type extends keyof Notes>(type: Type, handler: (note: Notes[Type]) => void): void {
    this.handlers.set(type, handler);
  }

  /** Whether a message came through this inbox, and so must not go back. */
  brought({ publisher }: Envelope): boolean {
    return this.publishers.has(publisher);
  }

  /** Reads all that has arrived before any handler runs, so that each queue keeps the newest. */
  receive(first?: Batch | typeof ROOM): void {
    const { port, window, batches, runtime } = this;
    const known = batches.length;
    let hasRoom = false;
    const read = (): typeof first => receiveMessageOnPort(port)?.message as typeof first;
    for (let next = first ?? read(); next; next = read()) {
      if (next === ROOM) hasRoom = true;
      else batches.push(next);
    }
    for (const batch of batches.slice(known)) window.add(batch, -1);
    const wasHeldBack = window.takeHeldBack();
    if (wasHeldBack) port.postMessage(ROOM);
    if (hasRoom) this.outbox.flush();

    if (wasHeldBack && this.awaitsNewer && !this.awaitingNewer) {
      const at = runtime.world.now() + AWAIT_NEWER_MS;
      this.awaitingNewer = runtime.world.setTimer(at, () => this.receive());
    } else if (!first || batches.length > known) this.unpackBatches();
  }

  private unpackBatches(): void {
    this.awaitingNewer?.cancel();
    this.awaitingNewer = undefined;
    for (let batch = this.batches.shift(); batch; batch = this.batches.shift()) {
      this.unpack(new Unpacker(batch.packed));
    }
    this.confirm();
  }

  private unpack(items: Unpacker): void {
    const { bus } = this.runtime;
    let publisher!: Identity;
    let envelope!: Envelope;
    while (items.hasMore) {
      const lane = items.number();
      if (lane === NOTE) {
        const [type, note] = [items.value() as string, items.value()];
        this.handlers.get(type)?.(note as never);
        continue;
      }
      const flags = items.number();
      const dropped = items.number();
      if (!(flags & SAME_PUBLISHER)) this.publishers.add((publisher = items.value() as Identity));
      if (!(flags & SAME_MESSAGE)) {
        const time = items.number();
        envelope = items.number()
          ? new Envelope(this.sealed, items.frozen(), publisher)
          : bus.seal('a thread', items.value(), publisher);
        envelope.time = time;
        envelope.order = bus.order++;
      }
      if (flags & WAITS) {
        envelope.hasWaited = true;
        this.unconfirmed.set(lane, (this.unconfirmed.get(lane) ?? 0) + 1);
      }
      this.outlets.get(lane)?.deliver(envelope, dropped);
    }
  }

  /** Takes its turn for room among the channel's own willing publishers. */
  private readonly confirm = (): void => {
    for (const [lane, count] of this.unconfirmed) {
      const outlet = this.outlets.get(lane);
      if (outlet && !outlet.hasRoom) outlet.channel.waitingPublishers.add(this.confirm);
      else {
        this.unconfirmed.delete(lane);
        this.outbox.tell('room', { lane, count });
      }
    }
  };
}
