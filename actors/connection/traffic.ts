import type { Scope } from 'unros';

/** What a link has carried. Its node returns this when it ends. */
export interface LinkCounts {
  sent: number;
  received: number;
  /** Outgoing messages that were dropped, by reason. */
  unsent: Record<string, number>;
  /** Incoming messages that were dropped, by reason. */
  discarded: Record<string, number>;
}

const reportEveryMs = 5000;

/** Counts a link's messages. The first drop of a kind is logged at once, the rest in batches. */
export class Traffic {
  readonly counts: LinkCounts = { sent: 0, received: 0, unsent: {}, discarded: {} };
  readonly #node: Scope;
  readonly #unreported = new Map<string, { count: number; report(count: number): void }>();

  constructor(node: Scope) {
    this.#node = node;
    node.onDrop(() => {
      for (const { count, report } of this.#unreported.values()) if (count > 0) report(count);
    });
  }

  /** Adds what an outgoing subscription has dropped, and logged itself, to the final counts. */
  include(subscription: { readonly dropped: number }): void {
    const { unsent } = this.counts;
    const reason = 'not taken from the topic in time';
    this.#node.onDrop(() => {
      if (subscription.dropped > 0) unsent[reason] = (unsent[reason] ?? 0) + subscription.dropped;
    });
  }

  /** `reason` is one of a fixed few. What differs from message to message goes in `details`. */
  unsent(reason: string, count = 1, details?: Record<string, unknown>): void {
    this.#drop('unsent', 'outgoing', reason, count, details);
  }

  discarded(reason: string, count = 1, details?: Record<string, unknown>): void {
    this.#drop('discarded', 'incoming', reason, count, details);
  }

  #drop(
    tally: 'unsent' | 'discarded',
    direction: string,
    reason: string,
    count: number,
    details: Record<string, unknown> | undefined,
  ): void {
    if (count === 0) return;
    this.counts[tally][reason] = (this.counts[tally][reason] ?? 0) + count;
    const report = (dropped: number): void => {
      const text = `Dropped ${dropped} ${direction} message${dropped === 1 ? '' : 's'}: ${reason}`;
      this.#node.log.warn(text, details);
    };
    const key = `${tally} ${reason}`;
    const batch = this.#unreported.get(key);
    if (batch) return void this.#unreported.set(key, { count: batch.count + count, report });
    report(count);
    this.#startBatch(key, report);
  }

  #startBatch(key: string, report: (count: number) => void): void {
    this.#unreported.set(key, { count: 0, report });
    this.#node.after(reportEveryMs, () => {
      const batch = this.#unreported.get(key)!;
      if (batch.count === 0) return this.#unreported.delete(key);
      batch.report(batch.count);
      this.#startBatch(key, batch.report);
    });
  }
}
