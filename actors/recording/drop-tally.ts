import type { Scope } from 'unros';

const REPORT_EVERY_MS = 5000;

export interface Drops {
  topic: string;
  reason: string;
  count: number;
}

/** Counts the messages that could not be written or replayed, and logs the sums at a bounded rate. */
export class DropTally {
  readonly #byTopic = new Map<string, Drops>();
  #nextReportMs = 0;

  constructor(
    private readonly scope: Scope,
    private readonly verb: 'write' | 'replay',
    private readonly onReport?: (drops: Drops) => void,
  ) {}

  add(topic: string, reason: string): void {
    const drops = this.#byTopic.get(topic);
    if (drops) drops.count++;
    else this.#byTopic.set(topic, { topic, reason, count: 1 });
  }

  reportIfDue(): void {
    if (this.#byTopic.size > 0 && this.scope.now() >= this.#nextReportMs) this.report();
  }

  report(): void {
    this.#nextReportMs = this.scope.now() + REPORT_EVERY_MS;
    const all = [...this.#byTopic.values()];
    this.#byTopic.clear();
    for (const drops of all) {
      const messages = drops.count === 1 ? '1 message' : `${drops.count} messages`;
      this.scope.log.warn(`Did not ${this.verb} ${messages} of "${drops.topic}": ${drops.reason}`);
      this.onReport?.(drops);
    }
  }
}
