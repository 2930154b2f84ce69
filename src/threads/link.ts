import type { MessagePort } from 'node:worker_threads';
import type { Task } from '../runtime/task.js';
import { Inbox } from './inbox.js';
import type { Lane } from './lane.js';
import { Outbox } from './outbox.js';
import { Window } from './window.js';

/** What each end of a link is made from. */
export interface LinkEnd {
  readonly port: MessagePort;
  readonly outward: SharedArrayBuffer;
  readonly inward: SharedArrayBuffer;
}

const NOTE_NAMES: Readonly<Record<string, string>> = {
  log: 'log lines',
  print: 'printed lines',
  feedback: 'feedback messages',
  transition: 'transitions',
};

/**
 * One end of the link between the main thread and a node's. The main thread is the hub: two thread
 * nodes reach each other through it.
 * 1. Messages and notes arrive in the order they arose, so a stop command precedes the cancellation
 *    that follows it. Only a lane whose subscriber makes publishers wait can fall behind.
 * 2. Each queue on the way is bounded, and what it drops is counted.
 */
export class Link {
  readonly outbox: Outbox;
  readonly inbox: Inbox;
  readonly lanes = new Map<number, Lane>();

  /** `task` owns all that this end does for the other. */
  constructor(
    readonly task: Task,
    { port, outward, inward }: LinkEnd,
    side: 'main' | 'thread',
  ) {
    const { runtime } = task;
    const onThread = side === 'thread';
    const onLost = (type: string, count: number): void =>
      task.log.warn(`Dropped ${count} ${NOTE_NAMES[type]}: another thread took them too slowly`);
    this.outbox = new Outbox(runtime, port, new Window(outward), onThread, onLost);
    this.inbox = new Inbox(runtime, port, new Window(inward), this.outbox, onThread);
    this.inbox.on('room', ({ lane: id, count }) => {
      const lane = this.lanes.get(id);
      if (!lane) return;
      lane.unconfirmed -= count;
      lane.onChange();
    });
  }

  addLane(lane: Lane): void {
    this.lanes.set(lane.id, lane);
    this.outbox.watch(lane);
  }
}
