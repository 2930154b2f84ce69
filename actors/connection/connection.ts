import { connectionMachine, UnrosError, type Scope, type Topic } from 'unros';
import { createActor, type Actor, type SnapshotFrom } from 'xstate';
import { checkOption, checkPositive } from './check-option.js';

export interface ConnectionState {
  status: 'connecting' | 'connected' | 'waiting' | 'closed';
  /** Why the link is down, once an attempt has failed. */
  error?: { code: string; message: string };
}

export interface ConnectionOptions {
  /** Gets each state of the connection machine. */
  state?: Topic<ConnectionState>;
  /** The wait doubles from 100 ms to 2 s by default. With `false`, a lost link fails the node. */
  reconnect?: boolean | { minDelayMs?: number; maxDelayMs?: number };
}

/** One open port, socket or broker connection. */
export interface Link {
  /** Resolves once all that it was given has left. */
  finish(): Promise<unknown>;
  /** Lets go at once, discarding what has not left. Resolves when it can be opened again. */
  destroy(): Promise<unknown>;
}

export interface Attempt {
  /** Aborts when the attempt is given up, or its link is gone. */
  signal: AbortSignal;
  /** Reports that the link broke. Only the first call counts. */
  lose(error: UnrosError): void;
}

export interface Dialer<L extends Link> {
  /** What the log says when a link has opened. */
  describe(link: L): string;
  /** Rejects with an `UnrosError` that gives the remedy. Any other error fails the node. */
  open(attempt: Attempt): Promise<L>;
  onOpen?(link: L): void;
}

/** A peer that has stopped reading must not hold up the exit. */
const finishTimeoutMs = 2000;

export function checkConnectionOptions({ reconnect = true }: ConnectionOptions): void {
  if (typeof reconnect === 'boolean') return;
  const isObject = typeof reconnect === 'object' && reconnect !== null;
  checkOption('reconnect', reconnect, isObject, 'false or { minDelayMs, maxDelayMs }');
  checkPositive({ minDelayMs: reconnect.minDelayMs, maxDelayMs: reconnect.maxDelayMs });
}

/**
 * Keeps a link open for as long as a node lives, by running the connection machine. The link is
 * closed in the node's cleanup, and so after its handlers have had every queued message.
 */
export class Connection<L extends Link> {
  readonly #node: Scope;
  readonly #dialer: Dialer<L>;
  readonly #actor: Actor<typeof connectionMachine>;
  #link: L | undefined;
  #attempt: AbortController | undefined;
  #released: Promise<unknown> = Promise.resolve();
  #lastWarning: string | undefined;

  constructor(node: Scope, { state, reconnect = true }: ConnectionOptions, dialer: Dialer<L>) {
    this.#node = node;
    this.#dialer = dialer;
    const { minDelayMs = 100, maxDelayMs = Math.max(2000, minDelayMs) } =
      typeof reconnect === 'object' ? reconnect : {};
    const open = (): unknown => node.spawn((task) => this.#hold(task), { name: 'link' });
    this.#actor = createActor(connectionMachine.provide({ actions: { open } }), {
      input: { minDelayMs, maxDelayMs, reconnect: reconnect !== false },
      clock: { setTimeout: (job, ms) => node.after(ms, job), clearTimeout: (job) => job.cancel() },
    });
    let published: ConnectionState['status'] | undefined;
    this.#actor.subscribe(({ value: status, context }: SnapshotFrom<typeof connectionMachine>) => {
      if (!state || status === published) return;
      published = status;
      node.publish(state, context.error ? { status, error: context.error } : { status });
    });
    node.onDrop(() => {
      this.#release();
      this.#actor.stop();
    });
    node.defer((cleanup) => this.#close(cleanup));
    this.#actor.start();
  }

  /** Undefined while it is down. */
  get link(): L | undefined {
    return this.#link;
  }

  /** One attempt, and the life of the link that it opens. */
  async #hold(task: Scope): Promise<void> {
    await task.race(this.#released);
    const attempt = (this.#attempt = new AbortController());
    const { signal } = attempt;
    try {
      await task.race(
        new Promise((_, lose) => {
          const opening = task.io(() => this.#dialer.open({ signal, lose }));
          const adopt = (link: L): unknown =>
            signal.aborted || task.isCancelled ? link.destroy() : this.#opened(link);
          this.#released = opening.then(adopt).catch(lose);
        }),
      );
    } catch (error) {
      if (!task.isCancelled) this.#lost(error);
    }
  }

  #opened(link: L): void {
    this.#link = link;
    this.#lastWarning = undefined;
    this.#node.log.info(this.#dialer.describe(link));
    this.#actor.send({ type: 'opened' });
    this.#dialer.onOpen?.(link);
  }

  #lost(error: unknown): void {
    this.#release();
    if (!(error instanceof UnrosError)) throw error;
    const { code, message } = error;
    this.#actor.send({ type: 'lost', error: { code, message }, jitter: this.#node.random() });
    if (this.#actor.getSnapshot().matches('closed')) {
      throw new UnrosError(code, message, { path: this.#node.path, cause: error.cause });
    }
    if (message !== this.#lastWarning) this.#node.log.warn(`${message} Trying again.`, { code });
    this.#lastWarning = message;
  }

  async #close(cleanup: Scope): Promise<void> {
    const briefly = (work: Promise<unknown> | undefined): Promise<unknown> =>
      cleanup.run((wait) => Promise.race([work, wait.sleep(finishTimeoutMs)]));
    await briefly(this.#link?.finish());
    this.#release();
    await briefly(this.#released);
    if (!this.#actor.getSnapshot().matches('closed')) this.#actor.send({ type: 'close' });
  }

  #release(): void {
    const link = this.#link;
    this.#link = undefined;
    if (link) this.#released = link.destroy();
    this.#attempt?.abort();
  }
}
