import type { Goal, GoalHandle, GoalServerOptions, PursueOptions } from '../messaging/goal.js';
import { call, pursue } from '../messaging/request.js';
import { handleMessages } from '../messaging/mailbox.js';
import type { Handler } from '../messaging/server.js';
import type { CallOptions, Service, ServiceServerOptions } from '../messaging/service.js';
import { LiveStream, type Stream } from '../messaging/stream.js';
import { subscribe, type SubscribeOptions } from '../messaging/subscription.js';
import type { Message, Topic } from '../messaging/topic.js';
import { readSettings, type Settings } from '../settings/settings.js';
import type { Log } from '../telemetry/log.js';
import { metricsOf, type Metrics } from '../telemetry/metrics.js';
import { pooled, type Pooled } from '../threads/pooled.js';
import type { AppView } from './app-view.js';
import { checkFunction } from './arguments.js';
import type { Registration } from './cancel-callbacks.js';
import { addGroup, addNode, spawnTask, type TaskOptions } from './children.js';
import { UnrosError } from './errors.js';
import type { Group, GroupMember, GroupOptions } from './group.js';
import { MemberHandle, MemberView, type LifecycleActor } from './handle.js';
import type { Handle, NodeHandle } from './handle.js';
import { latest } from './latest.js';
import type { Member } from './member.js';
import type { NodeDefinition } from './node.js';
import type { Observer } from './observers.js';
import type { AddOptions, NodeScope, Scope, SpawnOptions, Work } from './scope.js';
import type { Task } from './task.js';
import { after, every, sleep, type Tick } from './timers.js';
import { race, valueOf, wait, withCancel } from './waits.js';

const NO_OPTIONS = Object.freeze({});

function startWork(parent: Member, work: Work<unknown>, options: TaskOptions): Task {
  checkFunction('A task', work, parent.path);
  return spawnTask(parent, work.name || 'task', (task) => work(new LiveScope(task)), options);
}

/** The task behind a scope, for the parts of this package that work below the public API. */
export function taskOf(scope: Scope): Task {
  return MemberView.memberOf(scope as LiveScope);
}

export class LiveGroup extends MemberHandle<undefined, GroupMember> implements Group {
  get actor(): LifecycleActor {
    return this.member.actor;
  }

  add<R, V>(definition: NodeDefinition<R, V>, options: AddOptions = NO_OPTIONS): NodeHandle<R, V> {
    return addNode(this.member, definition, options);
  }

  spawn<R>(work: Work<R>, options: SpawnOptions = NO_OPTIONS): Handle<R> {
    return new MemberHandle(startWork(this.member, work, options));
  }

  group(name: string, options: GroupOptions = NO_OPTIONS): Group {
    return new LiveGroup(addGroup(this.member, name, options));
  }
}

/** The public face of a task. `Scope` documents it; each method hands on to its own module. */
export class LiveScope extends MemberView<Task> implements NodeScope<unknown> {
  #cancelled: Promise<void> | undefined;

  get app(): AppView {
    return this.member.runtime.view;
  }

  get log(): Log {
    return this.member.log;
  }

  get metrics(): Metrics {
    return metricsOf(this.member);
  }

  settings<T>(settings: Settings<T>): Message<T> {
    return readSettings(this.member.runtime, settings, this.path);
  }

  get signal(): AbortSignal {
    return this.member.signal;
  }

  get cancelled(): Promise<void> {
    const task = this.member;
    return (this.#cancelled ??= new Promise((resolve) => {
      if (task.isActive) task.onCancel(resolve, 'its cancellation');
      else resolve();
    }));
  }

  get isCancelled(): boolean {
    return !this.member.isActive;
  }

  ready(value: unknown): void {
    const node = this.member.node;
    if (!node || this.isCancelled) return;
    if (node.readiness!.isReady && !node.definition!.reportsReady) {
      const message =
        'it reported ready after its first await, when it already counted as ready. ' +
        'Pass { reportsReady: true } to defineNode, so that others wait for the report.';
      throw new UnrosError('ALREADY_READY', message, { path: node.path });
    }
    node.readiness!.markReady(value);
  }

  stop(code = 0): void {
    this.member.runtime.stop(code, `${this.path} asked to stop`);
  }

  defer(cleanup: Work<unknown>): void {
    checkFunction('A cleanup', cleanup, this.path);
    this.member.defer((task) => cleanup(new LiveScope(task)));
  }

  onDrop(drop: () => void): void {
    checkFunction('An onDrop callback', drop, this.path);
    this.member.onDrop(drop);
  }

  now(): number {
    return this.member.runtime.world.now();
  }

  random(): number {
    return this.member.runtime.world.randomSource(this.member.node?.path ?? this.path)();
  }

  sleep(ms: number): Promise<void> {
    return sleep(this.member, ms);
  }

  after(ms: number, callback: () => unknown): Registration {
    return after(this.member, ms, callback);
  }

  every(ms: number, callback: (tick: Tick) => unknown): Registration {
    return every(this.member, ms, callback);
  }

  yield(options?: { readonly untilIdle?: boolean }): Promise<void> {
    const { world } = this.member.runtime;
    return wait(this.member, (resolve) =>
      options?.untilIdle ? world.whenIdle(resolve) : world.yield(resolve),
    );
  }

  add<R, V>(definition: NodeDefinition<R, V>, options: AddOptions = NO_OPTIONS): NodeHandle<R, V> {
    return addNode(this.member, definition, options);
  }

  spawn<R>(work: Work<R>, options: SpawnOptions = NO_OPTIONS): Handle<R> {
    return new MemberHandle(startWork(this.member, work, options));
  }

  group(name: string, options: GroupOptions = NO_OPTIONS): Group {
    return new LiveGroup(addGroup(this.member, name, options));
  }

  run<R>(work: Work<R>, options?: SpawnOptions): Promise<R> {
    const task = startWork(this.member, work, { ...options, onFailure: 'caller' });
    return valueOf(task.done, task.path);
  }

  race<R>(promise: PromiseLike<R>): Promise<R> {
    return race(this.member, promise);
  }

  withCancel<R>(onCancel: () => void, during: () => R | PromiseLike<R>): Promise<R> {
    return withCancel(this.member, onCancel, during);
  }

  async loop(step: Work<'continue' | 'break'>): Promise<void> {
    if (this.isCancelled) throw this.member.cancellation;
    while ((await this.run(step, { shielded: true })) !== 'break') await this.yield();
  }

  latest<Input, R>(
    work: (input: Input, scope: Scope) => R | PromiseLike<R>,
    onResult?: (result: R) => void,
  ): (input: Input) => void {
    const options = { name: work.name || 'latest' };
    const start = (input: Input): Task =>
      startWork(this.member, (scope) => work(input, scope), options);
    return latest(this.member, start, onResult);
  }

  io<R>(work: () => PromiseLike<R>): Promise<R> {
    return this.member.runtime.world.io(work);
  }

  pool<Module>(url: URL | string): Pooled<Module> {
    return pooled(this.member, url);
  }

  publish<T>(topic: Topic<T>, value: unknown): void;
  publish<T>(topic: Topic<T>, value: unknown, options: { wait: true }): Promise<void>;
  publish<T>(topic: Topic<T>, value: unknown, options?: { wait: true }): Promise<void> | void {
    const task = this.member;
    if (options?.wait) return task.runtime.bus.publishWhenRoom(task, topic, value);
    task.runtime.bus.publish(task, topic, value);
  }

  subscribe<T>(topic: Topic<T>, options: SubscribeOptions = NO_OPTIONS): Stream<Message<T>> {
    return new LiveStream(this.member, subscribe(this.member, topic, options));
  }

  on<T>(
    topic: Topic<T>,
    handler: (message: Message<T>) => unknown,
    options: SubscribeOptions = NO_OPTIONS,
  ): Registration & { readonly dropped: number } {
    checkFunction('A handler', handler, this.path);
    return handleMessages(this.member, subscribe(this.member, topic, options), handler);
  }

  serve(
    target: Service | Goal,
    handler: Handler,
    options: GoalServerOptions & ServiceServerOptions = NO_OPTIONS,
  ): Registration {
    checkFunction('A handler', handler, this.path);
    return this.member.runtime.servers.add(this.member, target, handler, options);
  }

  call<Request, Reply>(
    service: Service<Request, Reply>,
    request: unknown,
    options: CallOptions = NO_OPTIONS,
  ): Promise<Message<Reply>> {
    return call(this.member, service, request, options);
  }

  pursue<Request, Feedback, Result>(
    goal: Goal<Request, Feedback, Result>,
    request: unknown,
    options: PursueOptions<Feedback> = NO_OPTIONS,
  ): GoalHandle<Result> {
    return pursue(this.member, goal, request, options);
  }

  observe(observer: Observer): Registration {
    return this.member.runtime.observers.add(this.member, observer);
  }
}
