import type { Goal, GoalHandle, GoalHandler, GoalServerOptions } from '../messaging/goal.js';
import type { PursueOptions } from '../messaging/goal.js';
import type {
  CallOptions,
  Service,
  ServiceHandler,
  ServiceServerOptions,
} from '../messaging/service.js';
import type { Stream } from '../messaging/stream.js';
import type { SubscribeOptions } from '../messaging/subscription.js';
import type { Message, Topic } from '../messaging/topic.js';
import type { Settings } from '../settings/settings.js';
import type { Log } from '../telemetry/log.js';
import type { Metrics, MetricScopeOptions } from '../telemetry/metrics.js';
import type { Pooled } from '../threads/pooled.js';
import type { AppView } from './app-view.js';
import type { Registration } from './cancel-callbacks.js';
import type { Group, GroupOptions } from './group.js';
import type { Handle, NodeHandle } from './handle.js';
import type { Identity, IdentityOptions } from './identity.js';
import type { NodeDefinition } from './node.js';
import type { Observer } from './observers.js';
import type { RestartPolicy } from './supervisor.js';
import type { Tick } from './timers.js';

export type Work<Result> = (scope: Scope) => Result | PromiseLike<Result>;

export interface StopOptions {
  /** `escalate` (the default) fails the parent too. With `continue` the rest goes on. */
  readonly onFailure?: 'escalate' | 'continue';
  /** How long it may take to stop before it is abandoned. The app's default is 30 s. */
  readonly stopTimeoutMs?: number;
}

export interface SpawnOptions extends IdentityOptions, StopOptions, MetricScopeOptions {
  /** Runs it in an OpenTelemetry span. Its children have one only if they ask too. */
  readonly span?: boolean;
  /** Fails it with the code `TIMEOUT` if it is still active after this long, in any one run. */
  readonly timeoutMs?: number;
  /** Cancelling its parent waits for it, up to the deadline, instead of cancelling it. */
  readonly shielded?: boolean;
}

export interface AddOptions extends SpawnOptions {
  /** It starts after these are ready, and stops before them. */
  readonly needs?: readonly NodeHandle[];
  readonly restart?: RestartPolicy;
  /** It starts first, stops last and does not keep the app alive. */
  readonly helper?: boolean;
}

/** What can have children. They are cancelled with it, and it is complete only once they are. */
export interface Parent {
  /** Adds a child node. Throws `NOT_ACTIVE` once cancellation has started. */
  add<Result, Ready>(
    definition: NodeDefinition<Result, Ready>,
    options?: AddOptions,
  ): NodeHandle<Result, Ready>;
  /** Starts a task at once. In a cancelled scope, only a shielded one runs. */
  spawn<Result>(work: Work<Result>, options?: SpawnOptions): Handle<Result>;
  group(name: string, options?: GroupOptions): Group;
}

/**
 * What a node, task or cleanup works through. All that it starts ends when it is cancelled, and
 * every wait rejects then, with an error that is not a failure when it is left uncaught.
 */
export interface Scope extends Identity, Parent {
  readonly app: AppView;
  readonly log: Log;
  readonly metrics: Metrics;
  /** The values of the app's settings that are in force now. */
  settings<T>(settings: Settings<T>): Message<T>;

  /** Aborts when cancellation starts. */
  readonly signal: AbortSignal;
  /** Resolves when cancellation starts. */
  readonly cancelled: Promise<void>;
  readonly isCancelled: boolean;
  /** Asks the whole app to stop. The first request decides the exit code. */
  stop(code?: number): void;

  /** Runs `cleanup` in a fresh scope once the function and the children have ended, last first. */
  defer(cleanup: Work<unknown>): void;
  /** Runs `drop` after all else, last first, and even on a forced exit. It must be synchronous. */
  onDrop(drop: () => void): void;

  /** Milliseconds since the app started. Setting the wall clock does not move it. */
  now(): number;
  random(): number;
  sleep(ms: number): Promise<void>;
  after(ms: number, callback: () => unknown): Registration;
  /** Calls back at each multiple of `ms` from now. Calls never overlap; missed ones are reported. */
  every(ms: number, callback: (tick: Tick) => unknown): Registration;
  /**
   * Lets other nodes, timers and I/O run. `untilIdle` also lets handlers empty their queues and, in
   * simulated time, waits for all else that can happen at this moment.
   */
  yield(options?: { readonly untilIdle?: boolean }): Promise<void>;

  /** Runs a task and waits for it. Its result or error goes to the caller alone. */
  run<Result>(work: Work<Result>, options?: Omit<SpawnOptions, 'onFailure'>): Promise<Result>;
  /** Waits for any promise, until cancellation. */
  race<Result>(promise: PromiseLike<Result>): Promise<Result>;
  /** Holds `onCancel` for the length of `call`. It runs at once if this is already cancelled. */
  withCancel<Result>(
    onCancel: () => void,
    call: () => Result | PromiseLike<Result>,
  ): Promise<Result>;
  /** Repeats `step` until it returns `'break'`. Cancellation takes effect only between steps. */
  loop(step: Work<'continue' | 'break'>): Promise<void>;
  /** Returns a function that starts `work`, cancelling the previous run and dropping its result. */
  latest<Input, Result>(
    work: (input: Input, scope: Scope) => Result | PromiseLike<Result>,
    onResult?: (result: Result) => void,
  ): (input: Input) => void;
  /** Marks real I/O, during which simulated time stands still. Cancellation does not end it. */
  io<Result>(work: () => PromiseLike<Result>): Promise<Result>;
  /**
   * A module's functions, run on the app's pool of threads: `pool<typeof import('./x.js')>(url)`.
   * Cancellation terminates the thread that is at work on a call.
   */
  pool<Module>(url: URL | string): Pooled<Module>;

  /** Sends a frozen copy. It works until the scope is complete, so during cleanup too. */
  publish<T>(topic: Topic<T>, value: NoInfer<T | Message<T>>): void;
  /** First waits for room in each subscription that has `overflow: 'wait'`. */
  publish<T>(
    topic: Topic<T>,
    value: NoInfer<T | Message<T>>,
    options: { wait: true },
  ): Promise<void>;
  /** On cancellation the stream gives what it holds, then ends. */
  subscribe<T>(topic: Topic<T>, options?: SubscribeOptions): Stream<Message<T>>;
  /** Calls `handler` for each message, one at a time. On cancellation it gets what is queued. */
  on<T>(
    topic: Topic<T>,
    handler: (message: Message<T>) => unknown,
    options?: SubscribeOptions,
  ): Registration & { readonly dropped: number };

  /** Answers each call in a task of its own, which the caller can cancel. */
  serve<Request, Reply>(
    service: Service<Request, Reply>,
    handler: NoInfer<ServiceHandler<Request, Reply>>,
    options?: ServiceServerOptions,
  ): Registration;
  serve<Request, Feedback, Result>(
    goal: Goal<Request, Feedback, Result>,
    handler: NoInfer<GoalHandler<Request, Feedback, Result>>,
    options?: GoalServerOptions,
  ): Registration;
  /** Calls a service. Cancellation and the timeout reach its handler. */
  call<Request, Reply>(
    service: Service<Request, Reply>,
    request: NoInfer<Request | Message<Request>>,
    options?: CallOptions,
  ): Promise<Message<Reply>>;
  /** Starts a goal. Cancelling this scope cancels it, and waits for the server's cleanup. */
  pursue<Request, Feedback, Result>(
    goal: Goal<Request, Feedback, Result>,
    request: NoInfer<Request | Message<Request>>,
    options?: PursueOptions<Feedback>,
  ): GoalHandle<Result>;

  /** Watches the whole app until this scope is cancelled. For recorders and consoles. */
  observe(observer: Observer): Registration;
}

export interface NodeScope<Ready = void> extends Scope {
  /** Reports that the node is ready. After its first `await` this needs `reportsReady`. */
  ready(value: Ready): void;
}
