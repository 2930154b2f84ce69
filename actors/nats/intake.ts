import type { Msg } from '@nats-io/transport-node';
import type { BridgeContext } from './bridge-context.js';
import { SenderClock } from './sender-clock.js';
import { decodeEnvelope, type Envelope } from './wire-format.js';

interface Sender {
  readonly clock: SenderClock;
  /** The last `seq` seen in each series. */
  readonly seqs: Map<string, number>;
}

const maxSenders = 4096;
const maxSeriesOfASender = 4096;

/**
 * Decides what may come in: whole, within the size limit, new and fresh. What it knows of other
 * bridges outlives a connection, so what was held up through an outage is still seen to be old.
 */
export class Intake {
  readonly #senders = new Map<string, Sender>();

  constructor(
    private readonly bridge: BridgeContext,
    private readonly onStale: () => void,
  ) {}

  /** Undefined when it was dropped and counted. */
  read({ data, subject }: Msg): Envelope | undefined {
    const { traffic, maxMessageBytes } = this.bridge;
    if (data.length > maxMessageBytes) {
      return void traffic.discarded('larger than maxMessageBytes', 1, {
        subject,
        bytes: data.length,
      });
    }
    try {
      return decodeEnvelope(data);
    } catch (error) {
      return void traffic.discarded('malformed', 1, { subject, why: (error as Error).message });
    }
  }

  /** False for a retained value that comes again. A gap in the series is counted as lost. */
  isNew({ from, seq }: Envelope, series: string): boolean {
    if (from === undefined || seq === undefined) return true;
    const { seqs } = this.#sender(from);
    const last = seqs.get(series) ?? seq - 1;
    if (seq < last) this.bridge.traffic.discarded('out of order');
    if (seq <= last) return false;
    if (seq > last + 1) this.bridge.traffic.discarded('lost on the way', seq - last - 1);
    if (seqs.set(series, seq).size > maxSeriesOfASender) seqs.delete(seqs.keys().next().value!);
    return true;
  }

  /** The stricter of the sender's age limit and ours holds. A stale message is counted. */
  isFresh(
    { from, at, maxAgeMs = Infinity }: Envelope,
    subject: string,
    ourMaxAgeMs = Infinity,
  ): boolean {
    if (from === undefined || at === undefined) return true;
    const ageMs = this.#sender(from).clock.ageOf(at, this.bridge.node.now());
    if (ageMs <= Math.min(maxAgeMs, ourMaxAgeMs)) return true;
    this.bridge.traffic.discarded('stale', 1, { subject, ageMs: Math.round(ageMs) });
    this.onStale();
    return false;
  }

  /** Learns a sender's clock from its hello, or from its answer to one of ours. */
  noteClock({ from, at }: Envelope, askedAt?: number): void {
    if (from === undefined || at === undefined) return;
    const { clock } = this.#sender(from);
    if (askedAt !== undefined) clock.noteAnswer(askedAt, at);
    clock.ageOf(at, this.bridge.node.now());
  }

  #sender(id: string): Sender {
    let sender = this.#senders.get(id);
    if (sender) return sender;
    // Every restart of a bridge leaves an id behind.
    if (this.#senders.size >= maxSenders) {
      const [longestSilent] = [...this.#senders].reduce((a, b) =>
        b[1].clock.heardAt < a[1].clock.heardAt ? b : a,
      );
      this.#senders.delete(longestSilent);
    }
    this.#senders.set(id, (sender = { clock: new SenderClock(), seqs: new Map() }));
    return sender;
  }
}
