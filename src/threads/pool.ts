import { availableParallelism } from 'node:os';
import type { Worker } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { messageOf, UnrosError } from '../runtime/errors.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Task } from '../runtime/task.js';
import { unpackError } from './packed-error.js';
import { pack, unpack } from './packing.js';
import { callExport, type PoolCall, type PoolReply } from './pool-call.js';
import { workerFlags } from './worker-flags.js';

export const MAX_POOL_CALLS = 1024;
/** One core is left to the main thread. */
export const POOL_THREADS = Math.max(1, Math.min(availableParallelism() - 1, 8));

const exitOf = (thread: Worker): Promise<unknown> =>
  new Promise((resolve) => (thread.threadId < 0 ? resolve(0) : thread.once('exit', resolve)));

/** An app's threads for short blocking work. In simulation it has none, and calls in place. */
export class Pool {
  private threads: Promise<Piscina> | undefined;
  private calls = 0;

  constructor(private readonly runtime: Runtime) {}

  async run(task: Task, call: PoolCall): Promise<unknown> {
    const { world, bus } = this.runtime;
    const { path } = task;
    if (!task.isActive) throw task.cancellation;
    if (this.calls >= MAX_POOL_CALLS) {
      const message = `${this.calls} calls already wait for the pool. Await each, or use node.latest.`;
      throw new UnrosError('QUEUE_FULL', message, { path });
    }
    this.calls++;
    try {
      const result = await world.io(() =>
        world.isSimulated ? callExport(call, path) : this.runOnThread(task, call),
      );
      return bus.seal(call.name, result, task.identity).open();
    } finally {
      this.calls--;
    }
  }

  private async runOnThread(task: Task, call: PoolCall): Promise<unknown> {
    const pool = await (this.threads ??= this.start());
    if (!task.isActive) throw task.cancellation;
    // Piscina does not wait for the thread that it terminates, and the work must not outlive us.
    let terminated: Worker[] = [];
    const abort = new AbortController();
    task.onCancel(() => {
      const before = pool.threads;
      abort.abort();
      terminated = before.filter((thread) => !pool.threads.includes(thread));
    });

    let reply: PoolReply;
    try {
      const { path } = task;
      reply = await pool.run({ ...call, args: pack(call.args), path }, { signal: abort.signal });
    } catch (cause) {
      await Promise.all(terminated.map(exitOf));
      if (!task.isActive) throw task.cancellation;
      const message = `its thread of the pool ended: ${messageOf(cause)}`;
      throw new UnrosError('THREAD_ENDED', message, { path: task.path, cause });
    }
    if ('error' in reply) throw unpackError(reply.error);
    return unpack(reply.value);
  }

  private async start(): Promise<Piscina> {
    const { Piscina } = await import('piscina');
    const pool = new Piscina({
      ...workerFlags(),
      filename: new URL('./pool-call.js', import.meta.url).href,
      // With a minimum of 0, nothing would take the place of a thread that was terminated.
      minThreads: 1,
      maxThreads: POOL_THREADS,
      idleTimeout: Infinity,
      stricterFIFO: true,
      recordTiming: false,
      // A thread that blocks between calls would hold back what it has printed.
      atomics: 'disabled',
    });
    pool.on('error', (error) => {
      this.runtime.root.log.error('A thread of the pool failed between two calls', { error });
    });
    return pool;
  }

  async close(): Promise<void> {
    const pool = await this.threads;
    // A thread that ends at the wrong moment is replaced, even by a pool that is being destroyed.
    while (pool?.threads.length) await pool.destroy();
  }
}
