import type { MessagePort } from 'node:worker_threads';
import type { Envelope } from '../messaging/envelope.js';
import { NOTHING } from '../messaging/sources.js';
import type { Identity } from '../runtime/identity.js';
import type { Runtime } from '../runtime/runtime.js';
import { Ring } from '../world/ring.js';
import type { Lane } from './lane.js';
import type { Notes } from './notes.js';
import { Packer, type Packed } from './packing.js';
import { portable } from './stand-in.js';
import { WINDOW_BYTES, type Load, type Window } from './window.js';

/** Past this many waiting notes, log lines, prints, feedback and transitions are dropped. */
export const MAX_WAITING_NOTES = 10_000;
const BATCH_ITEMS = 256;
/** A thread posts this many items singly, and one more for each millisecond. */
const EAGER_POSTS = 16;

/** In a batch, an item starts with its lane, or with this. */
export const NOTE = -1;
/** The flags of a message. */
export const WAITS = 1;
export const SAME_MESSAGE = 2;
export const SAME_PUBLISHER = 4;

export interface Batch extends Load {
  readonly packed: Packed;
}

interface WaitingNote {
  /** It follows the messages that were published before this one. */
  readonly order: number;
  readonly type: keyof Notes;
  readonly read: () => unknown;
}

/** Sends messages and notes to another thread: in the order they arose, in batches, as room allows. */
export class Outbox {
  private readonly due: Lane[] = [];
  private readonly notes = new Ring<WaitingNote>();
  private readonly waitingKeys = new Set<unknown>();
  private readonly lostNotes = new Map<string, number>();
  private readonly publishers = new WeakMap<Identity, Identity>();
  private packer = new Packer();
  private isScheduled = false;
  private isFlushing = false;
  private unflushed = 0;
  private eagerPosts = EAGER_POSTS;
  private refilledAt = 0;

  /** `isEager`: this thread may compute for long, and what it sends should not wait for that. */
  constructor(
    private readonly runtime: Runtime,
    private readonly port: MessagePort,
    private readonly window: Window,
    private readonly isEager: boolean,
    private readonly onLost: (type: string, count: number) => void,
  ) {}

  watch(lane: Lane): void {
    lane.onChange = () => {
      if (lane.depth === 0) return;
      if (!lane.isDue) this.due.push(lane);
      lane.isDue = true;
      this.added();
    };
  }

  tell<Type extends keyof Notes>(type: Type, note: Notes[Type]): void {
    this.push(type, () => note);
  }

  /** For what a node can produce without end. */
  tellOrDrop<Type extends keyof Notes>(type: Type, note: Notes[Type]): void {
    if (this.notes.size < MAX_WAITING_NOTES) return this.tell(type, note);
    this.lostNotes.set(type, (this.lostNotes.get(type) ?? 0) + 1);
    this.added();
  }

  /** For a state: it is read when its turn comes, so one note for each key is enough. */
  tellLatest<Type extends keyof Notes>(type: Type, key: unknown, read: () => Notes[Type]): void {
    if (this.waitingKeys.has(key)) return;
    this.waitingKeys.add(key);
    this.push(type, () => {
      this.waitingKeys.delete(key);
      return read();
    });
  }

  /** Lets what waits for a slow subscriber go, so that the next note cannot overtake it. */
  unblock(): void {
    for (const lane of this.due) {
      const excess = lane.waits ? lane.depth : 0;
      lane.unconfirmed -= excess;
      lane.onChange();
    }
  }

  flush(): void {
    if (this.isFlushing) return;
    this.isFlushing = true;
    this.unflushed = 0;
    while (this.hasWork && this.window.askForRoom()) this.postBatch();
    this.isFlushing = false;
    this.reportLost();
  }

  /** Sends everything, with or without room. It may be called on top of a flush that is stuck. */
  flushAll(): void {
    this.packer = new Packer();
    this.isFlushing = true;
    do {
      this.unblock();
      while (this.hasWork) this.postBatch();
      this.reportLost();
    } while (this.hasWork);
  }

  private get hasWork(): boolean {
    return this.notes.size > 0 || this.earliestLane() !== undefined;
  }

  private push(type: keyof Notes, read: () => unknown): void {
    this.notes.push({ order: this.runtime.bus.order, type, read });
    this.added();
  }

  private added(): void {
    if (this.isEager && (++this.unflushed >= BATCH_ITEMS || this.takeEagerPost())) this.flush();
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.runtime.world.schedule(this.flushScheduled);
  }

  private readonly flushScheduled = (): void => {
    this.isScheduled = false;
    this.flush();
  };

  private takeEagerPost(): boolean {
    const now = this.runtime.world.now();
    this.eagerPosts = Math.min(EAGER_POSTS, this.eagerPosts + now - this.refilledAt);
    this.refilledAt = now;
    if (this.eagerPosts < 1) return false;
    this.eagerPosts--;
    return true;
  }

  private reportLost(): void {
    if (this.lostNotes.size === 0 || this.notes.size > 0) return;
    const lost = [...this.lostNotes];
    this.lostNotes.clear();
    for (const [type, count] of lost) this.onLost(type, count);
  }

  private earliestLane(): Lane | undefined {
    const { due } = this;
    let earliest: Lane | undefined;
    let lowest = NOTHING;
    for (let index = due.length - 1; index >= 0; index--) {
      const lane = due[index]!;
      const order = lane.peek();
      if (order === NOTHING) {
        lane.isDue = false;
        due.splice(index, 1);
      } else if (order < lowest && !lane.isBlocked) {
        earliest = lane;
        lowest = order;
      }
    }
    return earliest;
  }

  private postBatch(): void {
    const { packer, notes } = this;
    let items = 0;
    let bytes = 0;
    let previous: Envelope | undefined;
    for (; items < BATCH_ITEMS && bytes < WINDOW_BYTES / 4; items++) {
      const lane = this.earliestLane();
      const note = notes.peek();
      if (note && (!lane || note.order <= lane.peek())) {
        notes.shift();
        packer.number(NOTE);
        packer.value(note.type);
        packer.cloned(note.read());
      } else if (lane) {
        const envelope = lane.takeEnvelope();
        if (envelope !== previous) bytes += envelope.bytes;
        this.packMessage(lane, envelope, previous);
        previous = envelope;
        if (lane.waits) lane.channel.admitWaitingPublishers();
      } else break;
    }
    const batch: Batch = { items, bytes, packed: packer.take() };
    this.window.add(batch);
    this.port.postMessage(batch, transferable(batch.packed));
  }

  private packMessage(lane: Lane, envelope: Envelope, previous: Envelope | undefined): void {
    const { packer } = this;
    const { publisher } = envelope;
    const flags =
      (lane.waits ? WAITS : 0) |
      (envelope === previous ? SAME_MESSAGE : 0) |
      (publisher === previous?.publisher ? SAME_PUBLISHER : 0);
    packer.number(lane.id);
    packer.number(flags);
    packer.number(lane.dropped - lane.reportedDrops);
    lane.reportedDrops = lane.dropped;
    if (flags & SAME_MESSAGE) return;
    if (!(flags & SAME_PUBLISHER)) packer.cloned(this.portable(publisher));
    packer.number(envelope.time);
    packer.message(envelope.peek());
  }

  private portable(publisher: Identity): Identity {
    let known = this.publishers.get(publisher);
    if (!known) this.publishers.set(publisher, (known = portable(publisher)));
    return known;
  }
}

/** Handing memory over costs more than copying a little. */
function transferable({ words }: Packed): ArrayBuffer[] {
  return words.length > 1024 ? [words.buffer] : [];
}
