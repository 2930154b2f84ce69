import type { ChartActor } from './chart.js';
import type { Identity } from './identity.js';
import type { Member } from './member.js';
import type { Task } from './task.js';

/** How a node, task or group ended. */
export type Outcome<Result = unknown> =
  | { readonly status: 'done'; readonly value: Result }
  | {
      readonly status: 'cancelled';
      /** What its function returned after the cancellation, if it did. */
      readonly value?: Result;
      /** Present when it passed its deadline and was abandoned. */
      readonly isLate?: true;
    }
  | {
      readonly status: 'failed';
      readonly error: unknown;
      /** Every failure in or below it; `error` is the first. */
      readonly errors: readonly unknown[];
    };

export interface Handle<Result = unknown> extends Identity {
  /** Resolves once it is complete. It never rejects. */
  readonly done: Promise<Outcome<Result>>;
  /** True until it is complete. */
  readonly isRunning: boolean;
  /** Requests cancellation and returns `done`. It may be repeated, and need not be awaited. */
  cancel(): Promise<Outcome<Result>>;
}

export interface NodeHandle<Result = unknown, Ready = unknown> extends Handle<Result> {
  /** Resolves to the value that the node reported. Rejects if it ends before it is ready. */
  readonly ready: Promise<Ready>;
  readonly actor: LifecycleActor;
  /** Only a thread node has one, from before it is ready until it is complete. */
  readonly threadId?: number | undefined;
  /** Starts the node anew, with the same id and path. One that still runs is cancelled first. */
  restart(): Promise<void>;
}

export type LifecycleActor = ChartActor<'active' | 'cancelling' | 'complete'>;

/** Reads an identity from the member behind a handle or scope. */
export abstract class MemberView<M extends Member> implements Identity {
  #member: M;

  constructor(member: M) {
    this.#member = member;
  }

  static memberOf<M extends Member>(view: MemberView<M>): M {
    return view.#member;
  }

  protected get member(): M {
    return this.#member;
  }

  protected set member(member: M) {
    this.#member = member;
  }

  get id(): string {
    return this.#member.identity.id;
  }
  get name(): string {
    return this.#member.identity.name;
  }
  get path(): string {
    return this.#member.identity.path;
  }
  get tags(): readonly string[] {
    return this.#member.identity.tags;
  }
  get locals(): Readonly<Record<string, unknown>> {
    return this.#member.identity.locals;
  }
  get source(): string | undefined {
    return this.#member.identity.source;
  }
}

export class MemberHandle<Result, M extends Member = Member>
  extends MemberView<M>
  implements Handle<Result>
{
  get done(): Promise<Outcome<Result>> {
    this.member.runtime.host.onAwait?.(this.member, 'done');
    return this.member.done as Promise<Outcome<Result>>;
  }

  get isRunning(): boolean {
    return !this.member.isComplete;
  }

  cancel(): Promise<Outcome<Result>> {
    this.member.cancel();
    return this.done;
  }
}

export class LiveNodeHandle<Result, Ready>
  extends MemberHandle<Result, Task>
  implements NodeHandle<Result, Ready>
{
  readonly #startAgain: () => Task;

  constructor(node: Task, startAgain: () => Task) {
    super(node);
    this.#startAgain = startAgain;
  }

  get ready(): Promise<Ready> {
    this.member.runtime.host.onAwait?.(this.member, 'ready');
    return this.member.readiness!.promise as Promise<Ready>;
  }

  get actor(): LifecycleActor {
    return this.member.actor;
  }

  get threadId(): number | undefined {
    return this.member.threadId;
  }

  async restart(): Promise<void> {
    const old = this.member;
    // Without this, an app whose only node restarts would end in between.
    const release = old.runtime.keepAlive();
    try {
      await this.cancel();
      if (this.member === old) this.member = this.#startAgain();
    } finally {
      release();
    }
  }
}
