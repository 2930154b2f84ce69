import { MessageChannel, Worker } from 'node:worker_threads';
import type { Ticket } from '../messaging/start-up.js';
import { hasCode, UnrosError } from '../runtime/errors.js';
import type { Outcome } from '../runtime/handle.js';
import type { Identity } from '../runtime/identity.js';
import type { Task } from '../runtime/task.js';
import { metricScopeOf } from '../telemetry/metrics.js';
import type { Timer } from '../world/world.js';
import { clockOriginNs } from './clock-origin.js';
import { Halt, HALT_MS } from './halt.js';
import { Link } from './link.js';
import { warnOfIgnoredOptions, type NodeModule } from './load-node.js';
import { askForMetrics } from './mirror-metrics.js';
import { sendSettings } from './mirror-settings.js';
import { unpackOutcome } from './notes.js';
import { pack, unpack } from './packing.js';
import { Phase } from './phase.js';
import { Relay } from './relay.js';
import { RemoteNodes } from './remote-nodes.js';
import { portable, standIn } from './stand-in.js';
import type { ThreadPlan } from './thread-runtime.js';
import { TopicsOnMain } from './topics-on-main.js';
import { Window } from './window.js';
import { workerFlags } from './worker-flags.js';

/**
 * The body of a thread node. Its link lives in a shielded part of it, so that messages and
 * requests go on crossing while the thread cleans up.
 */
export function runOnThread(
  outer: Task,
  module: NodeModule,
  startUp: Ticket,
  memoryLimitMb: number | undefined,
): Promise<unknown> | undefined {
  if (!outer.isActive) return undefined;
  return new Promise((resolve) => {
    const body = (task: Task): Promise<unknown> =>
      new NodeThread(outer, task, module, startUp, memoryLimitMb).result;
    outer.startInner(body, { shielded: true, stopTimeoutMs: Infinity }).whenComplete((outcome) => {
      resolve(outcome.status === 'failed' ? undefined : outcome.value);
    });
  });
}

/** One run of a thread node, as the main thread sees it. */
class NodeThread {
  /** Resolves when the thread is gone. */
  readonly result: Promise<unknown>;
  private readonly phase = new Phase();
  private readonly link: Link;
  private readonly thread: Worker;
  private isLate = false;
  private outcome: Outcome | undefined;
  private deadline: Timer | undefined;
  private halt: Halt | undefined;

  constructor(
    private readonly outer: Task,
    private readonly task: Task,
    module: NodeModule,
    startUp: Ticket,
    private readonly memoryLimitMb: number | undefined,
  ) {
    const { port1, port2 } = new MessageChannel();
    const [outward, inward] = [new Window().buffer, new Window().buffer];
    const link = (this.link = new Link(task, { port: port1, outward, inward }, 'main'));
    task.onDrop(() => port1.close());
    new TopicsOnMain(link, startUp);
    new RemoteNodes(link);
    new Relay(link).mirrorServers();
    sendSettings(link);
    askForMetrics(link);
    this.listen();
    link.outbox.flush();

    const end = { port: port2, outward: inward, inward: outward };
    this.thread = new Worker(new URL('./thread-main.js', import.meta.url), {
      ...workerFlags(),
      name: outer.path,
      workerData: this.plan(module, end),
      transferList: [port2],
      resourceLimits: memoryLimitMb ? { maxOldGenerationSizeMb: memoryLimitMb } : {},
    });
    outer.node!.threadId = this.thread.threadId;
    this.thread.on('error', (error) => this.crashed(error));
    this.result = new Promise((resolve) => {
      this.thread.once('exit', (code) => resolve(this.exited(code)));
    });
    outer.onCancel(() => this.cancel());
    task.onDrop(() => this.drop());
  }

  private plan({ url, input }: NodeModule, end: ThreadPlan['end']): ThreadPlan {
    const { identity, runtime, stopTimeoutMs } = this.outer;
    const { app, folder, world } = runtime;
    const { prefix, attributes } = metricScopeOf(this.outer);
    return {
      module: { url, input: pack(input) },
      identity: portable(identity),
      options: { stopTimeoutMs, label: prefix.slice(0, -1) || false, attributes },
      app: { name: app.name, folder, stopTimeoutMs: runtime.stopTimeoutMs },
      world: {
        startedAt: world.startedAt,
        seed: world.seed,
        originNs: clockOriginNs(() => world.now()),
      },
      phase: this.phase.buffer,
      end,
    };
  }

  private listen(): void {
    const { outer } = this;
    const { inbox } = this.link;
    const { runtime, identity } = outer;
    inbox.on('log', (record) => runtime.write(record));
    inbox.on('print', ({ stream, chunk }) => void process[stream].write(chunk));
    inbox.on('loaded', (options) => warnOfIgnoredOptions(outer, options));
    inbox.on('stop', ({ code, reason }) => runtime.stop(code, reason));
    inbox.on('late', (late) => this.reportLate(late.identity, late.stopTimeoutMs));
    inbox.on('ending', () => this.startDeadline());
    inbox.on('ready', (value) => {
      const sealed = runtime.bus.seal('ready', unpack(value), identity).open();
      if (outer.isActive) outer.node!.readiness!.markReady(sealed);
    });
    inbox.on('ended', (outcome) => {
      this.outcome = unpackOutcome(outcome);
    });
  }

  private cancel(): void {
    const { outbox } = this.link;
    this.startDeadline();
    if (this.phase.leaveLoading('unwanted')) return void this.thread.terminate();
    outbox.unblock();
    outbox.tell('cancel', { id: this.outer.identity.id });
  }

  private startDeadline(): void {
    const { runtime, stopTimeoutMs } = this.outer;
    const { world } = runtime;
    this.deadline ??= world.setTimer(world.now() + stopTimeoutMs, () => void this.passDeadline());
  }

  private async passDeadline(): Promise<void> {
    const { outer, task, thread } = this;
    const { world } = outer.runtime;
    // It may have been this thread that was slow.
    this.link.inbox.receive();
    if (!this.outcome && this.phase.name !== 'unwanted') {
      this.reportLate(outer.identity, outer.stopTimeoutMs);
      outer.log.warn(`Terminating its thread, number ${thread.threadId}`);
      this.halt = new Halt(thread, this.phase, 'deadline');
      this.reportHalt(await this.halt.soon());
    } else void thread.terminate();
    if (task.isComplete) return;
    this.deadline = world.setTimer(world.now() + HALT_MS, () => {
      this.reportLate(outer.identity, outer.stopTimeoutMs);
      outer.log.error('Its thread is in native code, and will end when that returns');
      outer.giveUp();
    });
  }

  /** Both threads keep the node's deadline, since either may be stuck. */
  private reportLate(identity: Identity, stopTimeoutMs: number): void {
    if (identity.id === this.outer.identity.id) {
      if (this.isLate) return;
      this.isLate = true;
    }
    const member = standIn(this.task, identity, stopTimeoutMs);
    this.task.runtime.reportLate(member);
    member.cancel();
  }

  private reportHalt({ isClean }: Halt): void {
    this.link.inbox.receive();
    if (isClean) return;
    this.outer.log.error('Its onDrop did not finish: its thread is stuck there, or in native code');
  }

  private crashed(cause: Error): void {
    this.link.inbox.receive();
    if (!hasCode(cause, 'ERR_WORKER_OUT_OF_MEMORY')) return this.fail(cause);
    const limit = this.memoryLimitMb
      ? `its memoryLimitMb of ${this.memoryLimitMb}`
      : "Node's limit";
    const message = `its thread ran out of memory, at ${limit}. Its cleanup could not run.`;
    this.fail(new UnrosError('OUT_OF_MEMORY', message, { path: this.outer.path, cause }));
  }

  private fail(error: unknown): void {
    this.outer.runtime.reportFailure(this.outer, error);
    this.outcome = { status: 'failed', error, errors: [error] };
  }

  private exited(code: number): unknown {
    const { outer, task } = this;
    if (task.isComplete) return undefined;
    this.link.inbox.receive();
    if (!this.outcome && !this.halt && this.phase.name !== 'unwanted') {
      const message = `its thread ended with code ${code}.`;
      this.fail(new UnrosError('THREAD_ENDED', message, { path: outer.path }));
    }
    // All that was to be told of these has been logged.
    const outcome = this.outcome ?? { status: 'cancelled' };
    if (outcome.status === 'failed') outer.addErrors(outcome.errors);
    if (this.isLate) outer.giveUp();
    if (outcome.status === 'cancelled') outer.send('end');
    if (outcome.status === 'failed') return undefined;
    return outer.runtime.bus.seal('its result', outcome.value, outer.identity).open();
  }

  /** The thread is gone by now, unless the exit is forced or an ancestor has given up. */
  private drop(): void {
    const { outer, thread, phase } = this;
    this.deadline?.cancel();
    outer.node!.threadId = undefined;
    if (thread.threadId < 0) return;
    thread.unref();
    const reason = outer.runtime.shutdown.isOver ? 'force' : 'deadline';
    if (this.halt?.isOver) return;
    this.halt = new Halt(thread, phase, reason);
    this.reportHalt(this.halt.now(outer.runtime.host.beat));
    // Node's own exit would wait for as long as the native code takes. The log is flushed first.
    if (reason === 'force' && phase.name === 'running') {
      process.once('exit', () => process.kill(process.pid, 'SIGKILL'));
    }
  }
}
