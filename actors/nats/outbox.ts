import { UnrosError } from 'unros';
import type { BridgeContext } from './bridge-context.js';
import type { BrokerLink } from './broker-link.js';
import { encodeEnvelope, type Body } from './wire-format.js';

/** The messages of one subject. */
export interface Lane {
  readonly name: string;
  readonly subject: string;
  readonly maxAgeMs: number;
  /** Its latest message never expires, and is sent again to whoever joins. */
  readonly retains: boolean;
  seq: number;
  latest?: Letter;
}

interface Letter {
  readonly lane: Lane;
  readonly body: Body;
  readonly at: number;
  /** Given when it first leaves, so that a gap at the receiver always means lost on the way. */
  seq?: number;
  isQueued?: boolean;
  next?: Letter;
}

/** About what a queued message costs beyond its own bytes. */
const overheadBytes = 200;

export const payloadTooLarge = (name: string, bytes: number, limit: number): UnrosError =>
  new UnrosError(
    'PAYLOAD_TOO_LARGE',
    `a message for ${name} takes ${bytes} bytes, and the broker's limit is ${limit}. ` +
      'Send less, or raise max_payload in its configuration.',
  );

/** What waits for the link: bounded in bytes, in publish order, and never past its age. */
export class Outbox {
  #first: Letter | undefined;
  #last: Letter | undefined;
  #queuedBytes = 0;
  readonly #retaining = new Set<Lane>();
  /** Lanes whose retained value must go out, although it is not in the queue. */
  readonly #owed = new Set<Lane>();

  constructor(private readonly bridge: BridgeContext) {}

  post(lane: Lane, body: Body, at: number): void {
    const letter: Letter = { lane, body, at, isQueued: true };
    if (lane.retains) {
      const { latest } = lane;
      if (this.#owed.delete(lane) && latest?.seq === undefined)
        this.bridge.traffic.unsent('replaced');
      lane.latest = letter;
      this.#retaining.add(lane);
    }
    if (this.#last) this.#last.next = letter;
    else this.#first = letter;
    this.#last = letter;
    this.#queuedBytes += body.size + overheadBytes;
    this.pump();
    while (this.#queuedBytes > this.bridge.maxQueuedBytes) this.#drop('the queue is full');
  }

  resendRetained(): void {
    for (const lane of this.#retaining) if (!lane.latest!.isQueued) this.#owed.add(lane);
    this.pump();
  }

  pump(): void {
    const now = this.bridge.node.now();
    const link = this.bridge.link();
    for (;;) {
      const first = this.#first;
      if (first && now - first.at > first.lane.maxAgeMs) this.#drop('stale');
      else if (!link?.hasRoom) return;
      else if (this.#owed.size > 0) {
        const [lane] = this.#owed;
        this.#owed.delete(lane!);
        this.#send(link, lane!.latest!);
      } else if (first) this.#send(link, this.#take());
      else return;
    }
  }

  /** Counts what never left. */
  close(): void {
    while (this.#first) this.#drop('the link closed first');
    const neverSent = [...this.#owed].filter((lane) => lane.latest!.seq === undefined);
    this.bridge.traffic.unsent('the link closed first', neverSent.length);
    this.#owed.clear();
  }

  #take(): Letter {
    const letter = this.#first!;
    this.#first = letter.next;
    if (!letter.next) this.#last = undefined;
    letter.next = undefined;
    letter.isQueued = false;
    this.#queuedBytes -= letter.body.size + overheadBytes;
    return letter;
  }

  #drop(reason: string): void {
    const letter = this.#take();
    if (letter === letter.lane.latest) this.#owed.add(letter.lane);
    else this.bridge.traffic.unsent(reason, 1, { topic: letter.lane.name });
  }

  #send(link: BrokerLink, letter: Letter): void {
    const { lane, at, body } = letter;
    const seq = letter.seq ?? lane.seq + 1;
    const maxAgeMs = lane.retains ? undefined : lane.maxAgeMs;
    const payload = encodeEnvelope({ from: this.bridge.id, seq, at, maxAgeMs }, body);
    if (payload.length > link.maxPayload) {
      if (letter === lane.latest) this.#retaining.delete(lane);
      const error = payloadTooLarge(lane.name, payload.length, link.maxPayload);
      return this.bridge.traffic.unsent("over the broker's payload limit", 1, { error });
    }
    if (letter.seq === undefined) this.bridge.traffic.counts.sent++;
    letter.seq = lane.seq = seq;
    link.publish(lane.subject, payload);
  }
}
