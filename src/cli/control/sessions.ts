import type { Session } from './session.js';

export const MAX_SESSIONS = 32;
/** A client that does not read may hold up the app's exit for this long. */
const FAREWELL_MS = 500;

/** Everyone who is connected to one app, by socket or by page. */
export class Sessions {
  readonly open = new Set<Session>();

  get isFull(): boolean {
    return this.open.size >= MAX_SESSIONS;
  }

  async end(code: number): Promise<void> {
    if (this.open.size === 0) return;
    await new Promise<unknown>((resolve) => {
      setTimeout(resolve, FAREWELL_MS).unref();
      void Promise.allSettled([...this.open].map((session) => session.end(code))).then(resolve);
    });
  }
}
