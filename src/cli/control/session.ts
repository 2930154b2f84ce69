import { setMaxListeners } from 'node:events';
import { messageOf, UnrosError } from '../../runtime/errors.js';
import type { Params } from './params.js';
import type { Refusal, Reply, Request } from './protocol.js';
import { MAX_REQUESTS_PER_SECOND, RateLimit } from './rate-limit.js';
import { MAX_SESSIONS, type Sessions } from './sessions.js';

export const MAX_REQUEST_BYTES = 2 ** 20;
export const MAX_OPEN_REQUESTS = 16;
/** With this much unread, a client is behind: what can be skipped for it is skipped. */
const BEHIND_BYTES = 2 ** 20;
/** A client that goes on asking with this much unread is not reading at all. */
const MAX_UNREAD_BYTES = 16 * 2 ** 20;

/** A socket or a WebSocket. */
export interface Wire {
  readonly unreadBytes: number;
  send(text: string): void;
  /** Resolves once what was sent has left. */
  end(): Promise<void>;
  destroy(): void;
}

export interface Call {
  /** Aborts when the client has gone. */
  readonly signal: AbortSignal;
  isBehind(): boolean;
  emit(event: unknown): void;
  /** A last chance to emit, should the app end while the request is open. */
  beforeEnd(callback: () => void): void;
}

export type Method = (params: Params, call: Call) => unknown;
export type Methods = Readonly<Record<string, Method>>;

/** What one client is served by. */
export interface Backend {
  readonly methods: Methods;
  /** What to send along with the news that the app has ended. */
  last?(): unknown;
  close?(): void;
}

function parseRequest(text: string): Request | undefined {
  try {
    const { id, method, params = {} } = JSON.parse(text) as Partial<Request>;
    const isValid = typeof id === 'number' && typeof method === 'string';
    return isValid && typeof params === 'object' && params ? { id, method, params } : undefined;
  } catch {
    return undefined;
  }
}

function refusalOf(error: unknown): Refusal {
  const { code } = Object(error) as { code?: unknown };
  return { code: typeof code === 'string' ? code : 'FAILED', message: messageOf(error) };
}

/** One client's requests, within limits. Nothing that a client sends can fail the app. */
export class Session {
  private readonly gone = new AbortController();
  private readonly rate = new RateLimit();
  /** Each open request, and what it does before the end. */
  private readonly calls = new Map<Call, (() => void) | undefined>();

  constructor(
    private readonly wire: Wire,
    private readonly backend: Backend,
    private readonly sessions: Sessions,
  ) {
    setMaxListeners(2 * MAX_OPEN_REQUESTS, this.gone.signal);
    if (!sessions.isFull) sessions.open.add(this);
    else this.refuse('TOO_MANY_CLIENTS', `the app already has ${MAX_SESSIONS} clients. Close one.`);
  }

  get isClosed(): boolean {
    return this.gone.signal.aborted;
  }

  receive(text: string): void {
    if (this.isClosed) return;
    if (this.wire.unreadBytes > MAX_UNREAD_BYTES) {
      this.close();
      return this.wire.destroy();
    }
    if (!this.rate.allows()) {
      const message = `over ${MAX_REQUESTS_PER_SECOND} requests a second. Send fewer.`;
      return this.refuse('TOO_MANY_REQUESTS', message);
    }
    const request = parseRequest(text);
    if (request) return void this.answer(request);
    this.refuse('BAD_REQUEST', 'a request must be a JSON object with an "id" and a "method".');
  }

  /** Says why, and ends the connection. */
  refuse(code: string, message: string): void {
    this.send({ error: { code, message } });
    this.close();
    void this.wire.end().then(() => this.wire.destroy());
  }

  async end(code: number): Promise<void> {
    for (const beforeEnd of this.calls.values()) beforeEnd?.();
    this.send({ ended: code, last: await this.backend.last?.() });
    this.close();
    await this.wire.end();
  }

  /** Cancels whatever the client started. */
  close(): void {
    if (this.isClosed) return;
    this.sessions.open.delete(this);
    this.gone.abort();
    this.backend.close?.();
  }

  private async answer({ id, method, params }: Request): Promise<void> {
    const { methods } = this.backend;
    const call: Call = {
      signal: this.gone.signal,
      isBehind: () => this.wire.unreadBytes > BEHIND_BYTES,
      emit: (event) => this.send({ id, event }),
      beforeEnd: (callback) => void this.calls.set(call, callback),
    };
    try {
      if (this.calls.set(call, undefined).size > MAX_OPEN_REQUESTS) {
        const message = `${MAX_OPEN_REQUESTS} requests are still open. Wait for their answers.`;
        throw new UnrosError('TOO_MANY_REQUESTS', message);
      }
      if (!Object.hasOwn(methods, method)) {
        throw new UnrosError('NO_SUCH_METHOD', `there is no request "${method.slice(0, 40)}".`);
      }
      this.send({ id, result: (await methods[method]!(params as Params, call)) ?? null });
    } catch (error) {
      this.send({ id, error: refusalOf(error) });
    } finally {
      this.calls.delete(call);
    }
  }

  private send(reply: Reply): void {
    if (!this.isClosed) this.wire.send(JSON.stringify(reply));
  }
}
