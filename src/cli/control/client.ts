import { connect, type Socket } from 'node:net';
import { UnrosError } from '../../runtime/errors.js';
import type { FoundApp } from './find-app.js';
import { Lines } from './lines.js';
import type { Reply } from './protocol.js';
import { PROTOCOL_VERSION } from './socket-folder.js';

export const HELLO_TIMEOUT_MS = 10_000;

interface Pending {
  resolve(result: never): void;
  reject(error: unknown): void;
  onEvent: ((event: never) => void) | undefined;
}

/** A command's connection to a running app. */
export class Client {
  /** Resolves when the connection closes: to the app's exit code, unless it died without a word. */
  readonly closed: Promise<number | undefined>;
  readonly socket: Socket;
  private readonly pending = new Map<number, Pending>();
  private nextId = 1;
  private exitCode: number | undefined;
  private refusal: UnrosError | undefined;

  private constructor(readonly app: FoundApp) {
    const lines = new Lines((line) => this.receive(JSON.parse(line) as Reply));
    this.socket = connect(app.socket)
      .on('data', (chunk: Buffer) => lines.push(chunk))
      .on('error', () => {});
    this.closed = new Promise((resolve) => {
      this.socket.on('close', () => {
        for (const { reject } of this.pending.values()) reject(this.whyClosed());
        resolve(this.exitCode);
      });
    });
  }

  /** Nothing else is sent until the app has answered, so a stalled app never obeys an old command. */
  static async open(app: FoundApp, timeoutMs = HELLO_TIMEOUT_MS): Promise<Client> {
    const who = `${app.name} (pid ${app.pid})`;
    if (app.version !== PROTOCOL_VERSION) {
      const message = `${who} runs another version of unros. Use the command that started it.`;
      throw new UnrosError('OTHER_VERSION', message);
    }
    const client = new Client(app);
    const timer = setTimeout(() => {
      const why = 'It is still setting up, is suspended, or is stuck in a loop.';
      client.refusal = new UnrosError('NO_ANSWER', `${who} does not answer. ${why}`);
      client.socket.destroy();
    }, timeoutMs);
    await client.request('hello').finally(() => clearTimeout(timer));
    return client;
  }

  request<Result, Event = never>(
    method: string,
    params?: object,
    onEvent?: (event: Event) => void,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.socket.closed) return reject(this.whyClosed());
      const id = this.nextId++;
      this.pending.set(id, { resolve, reject, onEvent });
      this.socket.write(`${JSON.stringify({ id, method, params })}\n`);
    });
  }

  private whyClosed(): UnrosError {
    const { name } = this.app;
    if (this.refusal) return this.refusal;
    if (this.exitCode !== undefined) return new UnrosError('APP_ENDED', `${name} has ended.`);
    return new UnrosError('CONNECTION_LOST', `${name} went away. It was killed or forced to exit.`);
  }

  private receive(reply: Reply): void {
    if ('ended' in reply) return void (this.exitCode = reply.ended);
    const pending = this.pending.get(reply.id!);
    if ('event' in reply) return pending?.onEvent?.(reply.event as never);
    this.pending.delete(reply.id!);
    if ('result' in reply) return pending?.resolve(reply.result as never);
    const error = new UnrosError(reply.error.code, reply.error.message);
    if (pending) pending.reject(error);
    else this.refusal = error;
  }
}
