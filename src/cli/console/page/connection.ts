import type { Reply } from '../../control/protocol.js';
import type { Query, Scene } from '../scene.js';

const LOOK_PERIOD_MS = 100;
const RETRY_MS = 1000;
/** The page says so when what it shows is older than this. */
const LATE_MS = 3000;
const GIVE_UP_MS = 20_000;
/** A page that stays hidden lets go, and then costs the app nothing. */
const HIDDEN_MS = 30_000;

export type Link =
  | { readonly is: 'connecting' | 'open' | 'late' | 'lost' | 'expired' }
  | { readonly is: 'ended'; readonly code: number };

/** The page's socket. It asks for one update at a time, and reconnects by itself. */
export class Connection {
  link: Link = { is: 'connecting' };
  scene: Scene | undefined;
  /** Why the last update could not be had. */
  problem: string | undefined;
  onChange = (): void => {};
  private query: Query | undefined;
  private socket: WebSocket | undefined;
  private readonly pending = new Map<number, (reply: Reply | undefined) => void>();
  private nextId = 1;

  get isOpen(): boolean {
    return this.link.is === 'open' || this.link.is === 'late';
  }

  /** The first query opens the socket. */
  ask(query: Query): void {
    const isFirst = !this.query;
    this.query = query;
    if (isFirst) void this.stayConnected();
  }

  /** Fails at once while there is no link: a command must never arrive later, unexpected. */
  request<Result>(method: string, params: object = {}): Promise<Result> {
    return new Promise((resolve, reject) => {
      const lost = new Error('the app is not connected.');
      if (this.socket?.readyState !== WebSocket.OPEN) return reject(lost);
      const id = this.nextId++;
      this.pending.set(id, (reply) => {
        if (reply && 'result' in reply) resolve(reply.result as Result);
        else reject(reply && 'error' in reply ? new Error(reply.error.message) : lost);
      });
      this.socket.send(JSON.stringify({ id, method, params }));
    });
  }

  private async stayConnected(): Promise<void> {
    for (;;) {
      await untilVisible();
      await this.connect();
      if (this.link.is === 'ended') return;
      this.setLink({ is: 'lost' });
      // A refused socket does not say why.
      const signal = AbortSignal.timeout(LATE_MS);
      const response = await fetch(location.href, { signal }).catch(() => undefined);
      if (response?.status === 401) return this.setLink({ is: 'expired' });
      await sleep(RETRY_MS);
    }
  }

  /** Resolves when the socket is of no more use. */
  private async connect(): Promise<void> {
    const socket = new WebSocket(location.href.replace(/^http/, 'ws').replace(/#.*/, ''));
    this.socket = socket;
    socket.onmessage = ({ data }) => this.receive(JSON.parse(data as string) as Reply);
    await new Promise<unknown>((drop) => {
      const opening = setTimeout(drop, GIVE_UP_MS);
      socket.onclose = drop;
      socket.onopen = () => {
        clearTimeout(opening);
        void this.keepLooking(socket, () => drop(undefined));
      };
    });
    socket.onmessage = null;
    socket.close();
    for (const settle of this.pending.values()) settle(undefined);
    this.pending.clear();
  }

  private async keepLooking(socket: WebSocket, drop: () => void): Promise<void> {
    while (socket.readyState === WebSocket.OPEN && this.link.is !== 'ended') {
      const timers = [
        setTimeout(() => this.isOpen && this.setLink({ is: 'late' }), LATE_MS),
        setTimeout(drop, GIVE_UP_MS),
      ];
      const pause = sleep(LOOK_PERIOD_MS);
      try {
        this.show(await this.request<Partial<Scene>>('look', this.query), { is: 'open' });
      } catch (error) {
        if (socket.readyState === WebSocket.OPEN) this.problem = (error as Error).message;
        this.onChange();
      }
      timers.forEach(clearTimeout);
      await pause;
      const hidden = setTimeout(drop, HIDDEN_MS);
      await untilVisible();
      clearTimeout(hidden);
    }
  }

  private receive(reply: Reply): void {
    if ('ended' in reply) {
      return this.show(reply.last as Partial<Scene> | undefined, {
        is: 'ended',
        code: reply.ended,
      });
    }
    if (reply.id === undefined && 'error' in reply) this.problem = reply.error.message;
    this.pending.get(reply.id!)?.(reply);
    this.pending.delete(reply.id!);
  }

  private show(update: Partial<Scene> | undefined, link: Link): void {
    // The first update on a socket is a whole scene.
    if (update) this.scene = { ...this.scene, ...update } as Scene;
    this.problem = undefined;
    this.setLink(link);
  }

  private setLink(link: Link): void {
    if (this.link.is !== 'ended') this.link = link;
    this.onChange();
  }
}

function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

async function untilVisible(): Promise<void> {
  while (document.hidden) {
    await new Promise((wake) =>
      document.addEventListener('visibilitychange', wake, { once: true }),
    );
  }
}
