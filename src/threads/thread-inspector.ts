import { createRequire } from 'node:module';
import type * as Inspector from 'node:inspector';
import type { Worker } from 'node:worker_threads';

let shared: ThreadInspector | undefined;

/**
 * Reaches into threads that are stuck. Opening and closing a session each address every thread, and
 * Node aborts the process if one is being torn down just then. So all halts share one session,
 * which stays open until their threads are gone.
 */
export class ThreadInspector {
  private readonly session: Inspector.Session;
  private readonly targets = new Map<number, string>();
  private readonly halted = new Set<Worker>();

  static get isOpen(): boolean {
    return shared !== undefined;
  }

  /** The session, kept open until `thread` is gone. Node can be built without an inspector. */
  static for(thread: Worker): ThreadInspector | undefined {
    if (!process.features.inspector) return undefined;
    shared ??= new ThreadInspector();
    shared.keepOpenFor(thread);
    return shared;
  }

  private constructor() {
    const { Session } = createRequire(import.meta.url)('node:inspector') as typeof Inspector;
    this.session = new Session();
    this.session.connect();
    // On its own thread a session answers at once, within these calls.
    this.session.on('NodeWorker.attachedToWorker', ({ params: { sessionId, workerInfo } }) => {
      this.targets.set(Number(/^\[worker (\d+)\]/.exec(workerInfo.title)?.[1]), sessionId);
    });
    this.session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
  }

  /** The caller must keep the thread from ending meanwhile. */
  post({ threadId }: Worker, method: string, params: object = {}): void {
    const message = JSON.stringify({ id: 0, method, params });
    const sessionId = this.targets.get(threadId);
    this.session.post('NodeWorker.sendMessageToWorker', { sessionId, message });
  }

  private keepOpenFor(thread: Worker): void {
    if (this.halted.has(thread)) return;
    this.halted.add(thread);
    thread.once('exit', () => {
      this.halted.delete(thread);
      if (this.halted.size > 0) return;
      shared = undefined;
      this.session.disconnect();
    });
  }
}
