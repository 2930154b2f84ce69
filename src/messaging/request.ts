import type { goalMachine } from '../../statecharts/goal.js';
import { checkDuration, invalidArgument } from '../runtime/arguments.js';
import type { CancelCallback } from '../runtime/cancel-callbacks.js';
import { ChartRun } from '../runtime/chart.js';
import { spawnTask } from '../runtime/children.js';
import { hasCode, messageOf, UnrosError } from '../runtime/errors.js';
import type { Outcome } from '../runtime/handle.js';
import type { Task } from '../runtime/task.js';
import { valueOf } from '../runtime/waits.js';
import type { Timer } from '../world/world.js';
import { Feedback } from './feedback.js';
import type { Goal, GoalHandle, PursueOptions } from './goal.js';
import type { Server } from './server.js';
import type { CallOptions, Service } from './service.js';
import type { Message } from './topic.js';

const CALL_TIMEOUT_MS = 5000;
const AWAIT_SERVER_MS = 5000;

export function call<Reply>(
  client: Task,
  service: Service<unknown, Reply>,
  value: unknown,
  { timeoutMs = CALL_TIMEOUT_MS }: CallOptions,
): Promise<Message<Reply>> {
  if (service?.kind !== 'service') {
    throw invalidArgument('What is called', 'made by defineService', service, client.path);
  }
  return valueOf(new Request(client, service, value, { timeoutMs }).done, client.path);
}

export function pursue<Feedback, Result>(
  client: Task,
  goal: Goal<unknown, Feedback, Result>,
  value: unknown,
  options: PursueOptions<Feedback>,
): GoalHandle<Result> {
  if (goal?.kind !== 'goal') {
    throw invalidArgument('What is pursued', 'made by defineGoal', goal, client.path);
  }
  const request = new Request(client, goal, value, options);
  const done = request.done as GoalHandle<Result>['done'];
  let result: GoalHandle<Result>['result'] | undefined;
  let isAwaited = false;
  void done.then((outcome) => {
    if (isAwaited || request.isLogged) return;
    // Sending goals one over the other, without a look at any, is how `replace` is used.
    if (outcome.status !== 'failed' || hasCode(outcome.error, 'GOAL_REPLACED')) return;
    client.log.warn('A goal failed, and nobody is waiting for it', { error: outcome.error });
  });
  return {
    get done() {
      isAwaited = true;
      return done;
    },
    get result() {
      isAwaited = true;
      return (result ??= valueOf(done, client.path));
    },
    get actor() {
      return request.actor;
    },
    cancel() {
      request.send('cancel');
      return done;
    },
  };
}

/** One service call or goal, from the client's asking to its one outcome. */
export class Request extends ChartRun<typeof goalMachine> {
  readonly done: Promise<Outcome>;
  server: Server | undefined;
  /** It failed with its handler's error, which the server's side has logged. */
  isLogged = false;
  private resolve!: (outcome: Outcome) => void;
  private value: unknown;
  private error: unknown;
  private handling: Task | undefined;
  private onCancel: CancelCallback | undefined;
  private timeout: Timer | undefined;
  private serverTimeout: Timer | undefined;
  private readonly feedback: Feedback | undefined;
  private holdsClient = false;

  constructor(
    private readonly client: Task,
    readonly target: Service | Goal,
    value: unknown,
    { timeoutMs, onFeedback }: PursueOptions<never>,
  ) {
    super(client.runtime.charts.goal);
    const { bus, servers, world } = client.runtime;
    if (timeoutMs !== undefined) checkDuration('timeoutMs', timeoutMs, client.path);
    this.value = bus.seal(target.name, value, client.identity).open();
    this.done = new Promise((resolve) => (this.resolve = resolve));
    this.feedback = onFeedback && new Feedback(client, target.name, onFeedback);
    if (!client.isActive) {
      this.send('cancel');
      return;
    }
    // The client is not complete until the handler that works for it has cleaned up.
    client.beginWork();
    this.holdsClient = true;
    this.onCancel = client.onCancel(() => this.send('cancel'), this);
    if (timeoutMs !== undefined) {
      this.timeout = world.setTimer(world.now() + timeoutMs, () => this.timeOut(timeoutMs));
    }
    servers.send(this);
  }

  queueAt(server: Server): void {
    this.server = server;
    this.serverTimeout?.cancel();
    this.send('queue');
  }

  awaitServer(): void {
    const { world } = this.client.runtime;
    const giveUp = (): void => this.abortForNoServer();
    this.serverTimeout ??= world.setTimer(world.now() + AWAIT_SERVER_MS, giveUp);
  }

  abortForNoServer(): void {
    this.abort('NO_SERVER', 'no node serves it. Add one, and let this node need it.');
  }

  /** Ends it against the client's will. A handler that is at work cleans up first. */
  abort(code: string, reason: string, cause?: unknown): void {
    if (this.state.phase !== 'pending' && this.state.phase !== 'executing') return;
    this.error = this.explain(code, reason, cause);
    this.send(this.state.phase === 'pending' ? 'reject' : 'cancel');
  }

  protected override cancelSoon(): void {
    this.client.runtime.world.schedule(() => this.send('cancel'));
  }

  protected runHandler(): void {
    const { owner, handler } = this.server!;
    const { name } = this.target;
    const request = this.value as never;
    const body = async (task: Task): Promise<unknown> => {
      this.handling = task;
      task.client = this.client.identity;
      const feedback = (value: unknown): void => this.feedback?.send(task, value);
      const result = await handler(request, owner.runtime.scopeOf(task), feedback);
      return owner.runtime.bus.seal(name, result, task.identity).open();
    };
    spawnTask(owner, name, body, { onFailure: 'caller' }).whenComplete((outcome) => {
      this.handlerEnded(outcome);
    });
  }

  protected cancelHandler(): void {
    this.handling!.cancel();
  }

  protected report(): void {
    this.client.runtime.servers.withdraw(this);
    this.server?.remove(this);
    const { phase } = this.state;
    if (phase === 'succeeded') this.tellClient({ status: 'done', value: this.value });
    else if (phase !== 'cancelled') this.tellClientOfError();
    else if (this.handling && this.value !== undefined) {
      this.tellClient({ status: 'cancelled', value: this.value });
    } else this.tellClient({ status: 'cancelled' });
  }

  private handlerEnded(outcome: Outcome): void {
    const { owner } = this.server!;
    if (outcome.status === 'failed') {
      const handling = this.handling!;
      const isCancelling = this.state.phase === 'cancelling';
      // A client that has cancelled may never look at the outcome.
      if (isCancelling && handling.isFailureUnlogged)
        owner.runtime.reportFailure(handling, outcome.error);
      this.isLogged = !this.error && (isCancelling || !handling.isFailureUnlogged);
      const reason = `${owner.path} failed: ${messageOf(outcome.error)}`;
      const { error } = outcome;
      const isRelayed = this.server!.options.relay && error instanceof UnrosError;
      // Another thread has explained it to this very client.
      if (isRelayed && error.path === this.client.path) this.error ??= error;
      this.error ??= isRelayed
        ? this.explain(error.code, error.message, error)
        : this.explain('HANDLER_FAILED', reason, error);
      if (this.isLogged) this.client.noteLogged(this.error);
      return this.send('fail');
    }
    this.value = outcome.value;
    if (this.state.phase === 'cancelling') return this.send(this.error ? 'fail' : 'stopped');
    if (outcome.status === 'done') return this.send('succeed');
    this.error = this.explain('SERVER_STOPPED', `its handler in ${owner.path} was cancelled.`);
    this.send('fail');
  }

  /** The client hears of a timeout at once: a handler that is silent may be slow to stop too. */
  private timeOut(timeoutMs: number): void {
    const { server, state } = this;
    if (state.phase === 'cancelling') return;
    if (!server) return this.abortForNoServer();
    const why =
      state.phase === 'pending'
        ? `${server.owner.path} is still busy with an earlier one. Do handlers call each other in a cycle?`
        : `${server.owner.path} did not answer.`;
    this.abort('TIMEOUT', `timed out after ${timeoutMs} ms: ${why}`);
    this.tellClientOfError();
  }

  private explain(code: string, reason: string, cause?: unknown): UnrosError {
    const { kind, name } = this.target;
    const options = { path: this.client.path, ...(cause === undefined ? {} : { cause }) };
    return new UnrosError(code, `${kind} "${name}": ${reason}`, options);
  }

  private tellClientOfError(): void {
    this.tellClient({ status: 'failed', error: this.error, errors: [this.error] });
  }

  private tellClient(outcome: Outcome): void {
    this.timeout?.cancel();
    this.serverTimeout?.cancel();
    this.onCancel?.remove();
    this.feedback?.finish();
    this.resolve(outcome);
    if (!this.holdsClient) return;
    this.holdsClient = false;
    this.client.endWork();
  }
}
