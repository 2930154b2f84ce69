import { Ring } from '../world/ring.js';
import type { World } from '../world/world.js';
import type { Channel } from './channel.js';
import type { Envelope } from './envelope.js';

export const MAX_BACKLOG_MESSAGES = 1024;
export const MAX_BACKLOG_BYTES = 64 * 2 ** 20;

/** A node's place in a start-up. */
export interface Ticket {
  /** Runs the node's first step, in which its subscriptions catch up, and then leaves. */
  run<T>(firstStep: () => T): T;
  /** Runs a part of a first step that comes in several, as a thread's does, and stays. */
  catchUp<T>(step: () => T): T;
  leave(): void;
}

class Backlog {
  readonly envelopes = new Ring<Envelope>();
  bytes = 0;
  lost = 0;
  lastLostOrder = -1;
}

/**
 * Keeps what is published while nodes are starting, so that the order in which they start does not
 * matter. Nodes that are added in one go share a start-up; none sees what came before its own.
 */
export class StartUp {
  /** The app's set-up holds the first one open. */
  private holds = 1;
  /** The first message of the start-up that a node added now would join. */
  private openFrom: number | undefined = 0;
  /** The first message of the start-up whose node is in its first step. */
  runningFrom: number | undefined;
  private readonly backlogs = new Map<Channel, Backlog>();

  constructor(
    private readonly world: World,
    private readonly nextOrder: () => number,
    private readonly onOver: () => void,
  ) {}

  get isUnderWay(): boolean {
    return this.holds > 0;
  }

  /** No more nodes join the start-up that is open. */
  readonly close = (): void => {
    this.openFrom = undefined;
    this.release();
  };

  join(): Ticket {
    const from = this.runningFrom ?? this.openFrom ?? this.open();
    let isHeld = true;
    this.holds++;
    const leave = (): void => {
      if (isHeld) this.release();
      isHeld = false;
    };
    const catchUp = <T>(step: () => T): T => {
      const outer = this.runningFrom;
      this.runningFrom = from;
      try {
        return step();
      } finally {
        this.runningFrom = outer;
      }
    };
    const run = <T>(firstStep: () => T): T => {
      try {
        return catchUp(firstStep);
      } finally {
        leave();
      }
    };
    return { run, catchUp, leave };
  }

  keep(channel: Channel, envelope: Envelope): void {
    let backlog = this.backlogs.get(channel);
    if (!backlog) this.backlogs.set(channel, (backlog = new Backlog()));
    const { envelopes } = backlog;
    envelope.holders++;
    envelopes.push(envelope);
    backlog.bytes += envelope.bytes;
    while (envelopes.size > MAX_BACKLOG_MESSAGES || backlog.bytes > MAX_BACKLOG_BYTES) {
      const oldest = envelopes.shift()!;
      backlog.bytes -= oldest.bytes;
      backlog.lost++;
      backlog.lastLostOrder = oldest.order;
    }
  }

  /** What a subscription made now has missed, and how many more no longer fit. */
  missedOn(channel: Channel): { envelopes: Envelope[]; lost: number } | undefined {
    const from = this.runningFrom;
    const backlog = this.backlogs.get(channel);
    if (from === undefined || !backlog) return undefined;
    return {
      envelopes: backlog.envelopes.toArray().filter(({ order }) => order >= from),
      lost: backlog.lastLostOrder >= from ? backlog.lost : 0,
    };
  }

  private open(): number {
    this.holds++;
    this.world.schedule(this.close);
    return (this.openFrom = this.nextOrder());
  }

  private release(): void {
    if (--this.holds > 0) return;
    if (this.backlogs.size > 0) this.backlogs.clear();
    this.onOver();
  }
}
