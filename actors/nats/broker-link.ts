import type { Msg, NatsConnection } from '@nats-io/transport-node';
import type { Scope } from 'unros';
import type { Link } from '../connection/connection.js';
import { watchSilence, type SilenceWatch } from '../connection/silence.js';
import type { OpenBroker } from './open-broker.js';

export interface BrokerLinkOptions {
  node: Scope;
  target: string;
  silenceMs: number;
  onLost(why: string, cause?: unknown): void;
  /** It has room again. */
  onRoom(): void;
}

/** The most that may be on its way without the broker having confirmed it. */
const windowBytes = 256 * 1024;
/** Often enough that a slow link under load still shows signs of life. */
const confirmEveryBytes = 8 * 1024;
const messagesBetweenRests = 256;

/** One connection to a broker, with a heartbeat and a bound on what is on its way. */
export class BrokerLink implements Link {
  readonly target: string;
  readonly maxPayload: number;
  readonly #broker: OpenBroker;
  readonly #client: NatsConnection;
  readonly #options: BrokerLinkOptions;
  readonly #silence: SilenceWatch;
  readonly #heartbeat: { cancel(): void };
  readonly #subscriptions = new Set<() => void>();
  readonly #closeListeners = new Set<() => void>();
  #sentBytes = 0;
  #askedBytes = 0;
  #confirmedBytes = 0;
  #messagesSinceRest = 0;
  #isFinished = false;

  constructor(broker: OpenBroker, options: BrokerLinkOptions) {
    const { client, stream } = broker;
    const { node, silenceMs, onLost } = options;
    this.target = options.target;
    this.maxPayload = client.info!.max_payload;
    this.#broker = broker;
    this.#client = client;
    this.#options = options;
    this.#silence = watchSilence(node, silenceMs, onLost);
    this.#heartbeat = node.every(silenceMs / 4, () => void this.confirm());
    stream.on('data', this.#silence.heard);
    void client.closed().then((error) => {
      onLost(error?.message ?? 'it hung up', error);
      void this.destroy();
    });
    void this.#logComplaints();
  }

  get isOpen(): boolean {
    return !this.#broker.socket.destroyed && !this.#client.isClosed();
  }

  get hasRoom(): boolean {
    return this.#sentBytes - this.#confirmedBytes < windowBytes && this.isOpen;
  }

  /** The caller keeps to `maxPayload`. */
  publish(subject: string, payload: Uint8Array, reply?: string): void {
    if (!this.isOpen) return;
    this.#client.publish(subject, payload, reply === undefined ? undefined : { reply });
    this.#sentBytes += payload.length;
    if (this.#sentBytes - this.#askedBytes >= confirmEveryBytes) void this.confirm();
  }

  /** Of the subscribers that name one `queue`, only one gets each message. */
  subscribe(subject: string, handler: (message: Msg) => void, queue?: string): { cancel(): void } {
    if (!this.isOpen) return { cancel() {} };
    const callback = (error: Error | null, message: Msg): void => {
      if (error || this.#broker.socket.destroyed) return;
      if (++this.#messagesSinceRest === messagesBetweenRests) this.#rest();
      handler(message);
    };
    const subscription = this.#client.subscribe(subject, { callback, queue });
    const cancel = (): void => {
      if (this.#subscriptions.delete(cancel) && this.isOpen) subscription.unsubscribe();
    };
    this.#subscriptions.add(cancel);
    return { cancel };
  }

  onClose(listener: () => void): { cancel(): void } {
    this.#closeListeners.add(listener);
    return { cancel: () => void this.#closeListeners.delete(listener) };
  }

  /** Resolves once the broker has dealt with all that was sent so far, or the link is gone. */
  confirm(): Promise<void> {
    const bytes = (this.#askedBytes = this.#sentBytes);
    return new Promise((resolve) => {
      if (!this.isOpen) return resolve();
      const closing = this.onClose(resolve);
      const confirmed = (): void => {
        closing.cancel();
        this.#confirmedBytes = bytes;
        this.#options.onRoom();
        resolve();
      };
      this.#client.flush().then(confirmed, () => resolve());
    });
  }

  async finish(): Promise<void> {
    // From here on a request is told at once that nobody serves it, and is not left to time out.
    for (const cancel of this.#subscriptions) cancel();
    // Each confirmation makes room for more of the outbox.
    do await this.confirm();
    while (this.isOpen && this.#confirmedBytes < this.#sentBytes);
    this.#isFinished = true;
  }

  destroy(): Promise<unknown> {
    const { socket } = this.#broker;
    this.#silence.cancel();
    this.#heartbeat.cancel();
    // After a plain close, the kernel would go on trying to deliver old commands for minutes.
    if (socket.writable && !this.#isFinished) socket.resetAndDestroy();
    else socket.destroy();
    for (const listener of this.#closeListeners) listener();
    this.#closeListeners.clear();
    return this.#client.close();
  }

  /** Lets subscribers catch up, or a burst would overflow even prompt ones. */
  #rest(): void {
    const { stream } = this.#broker;
    const resume = (): void => {
      this.#messagesSinceRest = 0;
      stream.resume();
    };
    stream.pause();
    this.#options.node.yield({ untilIdle: true }).then(resume, resume);
  }

  /** Such as a subject that this user may not use, which the broker answers and then ignores. */
  async #logComplaints(): Promise<void> {
    const logged = new Set<string>();
    for await (const status of this.#client.status()) {
      if (status.type !== 'error' || logged.has(status.error.message) || logged.size > 100)
        continue;
      logged.add(status.error.message);
      this.#options.node.log.warn(`The broker complains: ${status.error.message}`);
    }
  }
}
