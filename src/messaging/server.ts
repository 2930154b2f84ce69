import { checkChoice, invalidArgument } from '../runtime/arguments.js';
import type { Registration } from '../runtime/cancel-callbacks.js';
import { UnrosError } from '../runtime/errors.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Scope } from '../runtime/scope.js';
import type { Task } from '../runtime/task.js';
import { ENDED } from '../runtime/timers.js';
import type { Goal, GoalServerOptions } from './goal.js';
import type { Request } from './request.js';
import type { Service, ServiceServerOptions } from './service.js';

export const MAX_QUEUED_REQUESTS = 1024;

export type Handler = (request: never, scope: Scope, feedback: (value: unknown) => void) => unknown;

/** Serves one service or goal. A service is a goal that queues and gives no feedback. */
export class Server {
  readonly running = new Set<Request>();
  private readonly queued = new Set<Request>();

  constructor(
    readonly owner: Task,
    readonly target: Service | Goal,
    readonly handler: Handler,
    readonly options: Required<GoalServerOptions & ServiceServerOptions>,
  ) {}

  receive(request: Request): void {
    const { running, queued, options } = this;
    if (options.whenBusy === 'replace') {
      for (const old of [...queued, ...running])
        old.abort('GOAL_REPLACED', 'a newer one replaced it.');
    } else if (options.whenBusy === 'reject' && this.isBusy) {
      return request.abort('GOAL_REJECTED', `${this.owner.path} is busy with another.`);
    } else if (queued.size >= MAX_QUEUED_REQUESTS) {
      return request.abort(
        'QUEUE_FULL',
        `${queued.size} others already wait for ${this.owner.path}.`,
      );
    }
    queued.add(request);
    request.queueAt(this);
    this.startNext();
  }

  remove(request: Request): void {
    this.queued.delete(request);
    if (this.running.delete(request)) this.owner.runtime.world.schedule(() => this.startNext());
  }

  close(): void {
    for (const request of [...this.queued, ...this.running]) {
      request.abort('SERVER_STOPPED', `its server ${this.owner.path} has stopped.`);
    }
  }

  /** A goal that is only cleaning up is waited for: the next one may be the way to a safe state. */
  private get isBusy(): boolean {
    const isAtWork = ({ state }: Request): boolean => state.phase !== 'cancelling';
    return this.queued.size > 0 || [...this.running].some(isAtWork);
  }

  private startNext(): void {
    for (const request of this.queued) {
      if (this.running.size >= this.options.concurrency) return;
      this.queued.delete(request);
      this.running.add(request);
      request.send('accept');
    }
  }
}

/** An app's servers, by the name that they serve. */
export class Servers {
  readonly byName = new Map<string, Server>();
  /** On a node's thread: what passes on the requests that nobody there serves. */
  elsewhere: ((target: Service | Goal) => Server) | undefined;
  /** Requests that no server has seen yet, in the order they were sent. */
  private readonly waiting = new Set<Request>();
  private isScheduled = false;

  constructor(private readonly runtime: Runtime) {}

  add(
    owner: Task,
    target: Service | Goal,
    handler: Handler,
    given: GoalServerOptions & ServiceServerOptions,
  ): Registration {
    const { path } = owner;
    if (target?.kind !== 'service' && target?.kind !== 'goal') {
      throw invalidArgument('What is served', 'made by defineService or defineGoal', target, path);
    }
    const { relay = false, concurrency = relay ? MAX_QUEUED_REQUESTS : 1 } = given;
    const { whenBusy = target.kind === 'goal' && !relay ? 'reject' : 'queue' } = given;
    checkChoice('whenBusy', whenBusy, ['reject', 'queue', 'replace'], path);
    if (!(concurrency >= 1)) throw invalidArgument('concurrency', '1 or more', concurrency, path);
    if (!owner.isActive) return ENDED;
    const other = this.byName.get(target.name);
    if (other) {
      const message = `cannot serve "${target.name}": ${other.owner.path} already does. Remove one, or give it another name.`;
      throw new UnrosError('DUPLICATE_SERVER', message, { path });
    }

    const server = new Server(owner, target, handler, { whenBusy, concurrency, relay });
    const cancel = (): void => {
      if (this.byName.get(target.name) !== server) return;
      onCancel.remove();
      this.byName.delete(target.name);
      server.close();
      this.runtime.observers.serverChanged(server, false);
    };
    const onCancel = owner.onCancel(cancel, server);
    this.byName.set(target.name, server);
    this.runtime.observers.serverChanged(server, true);
    this.dispatchWaiting();
    return { cancel };
  }

  send(request: Request): void {
    this.waiting.add(request);
    this.dispatchWaiting();
  }

  withdraw(request: Request): void {
    this.waiting.delete(request);
  }

  dispatchWaiting(): void {
    if (this.isScheduled || this.waiting.size === 0) return;
    this.isScheduled = true;
    this.runtime.world.schedule(this.dispatch);
  }

  private readonly dispatch = (): void => {
    this.isScheduled = false;
    for (const request of [...this.waiting]) {
      const server = this.byName.get(request.target.name) ?? this.elsewhere?.(request.target);
      // During start-up, its server may be among the nodes that have yet to start.
      if (!server && this.runtime.bus.startUp.isUnderWay) request.awaitServer();
      else if (!this.waiting.delete(request)) continue;
      else if (server?.target.kind === request.target.kind) server.receive(request);
      else request.abortForNoServer();
    }
  };
}
