import type { AnyStateMachine } from 'xstate';
import { createLog, type Log } from '../telemetry/log.js';
import type { MetricScopeOptions } from '../telemetry/metrics.js';
import { ChartRun, type ChartState } from './chart.js';
import { ErrorSet } from './error-set.js';
import { UnrosError } from './errors.js';
import type { Outcome } from './handle.js';
import type { Identity } from './identity.js';
import type { Runtime } from './runtime.js';

/** An `inner` scope is a part of its parent, under the same identity: a cleanup, say. */
export type MemberKind = 'node' | 'task' | 'inner' | 'group';

export interface MemberOptions extends MetricScopeOptions {
  /** `caller`: whoever awaits it gets the first error, which is then theirs to handle. */
  readonly onFailure?: 'escalate' | 'continue' | 'caller' | undefined;
  readonly stopTimeoutMs?: number | undefined;
  readonly shielded?: boolean | undefined;
  readonly helper?: boolean | undefined;
}

/**
 * A place in the tree. Whatever its kind:
 * 1. It is complete only once all its children are.
 * 2. A failure is logged where it happens, once, and reaches the parent when this is complete.
 * 3. Its state is its machine's, and nothing else.
 */
export abstract class Member<M extends AnyStateMachine = AnyStateMachine> extends ChartRun<M> {
  children: Set<Member> | undefined;
  outcome: Outcome | undefined;
  readonly stopTimeoutMs: number;
  protected errors: unknown[] | undefined;
  private completion: Promise<Outcome> | undefined;
  private listeners: ((outcome: Outcome) => void)[] | undefined;
  private ownLog: Log | undefined;
  // Only a failure on its way through callers sets these, and the others should not pay for them.
  /** Its first error went to its caller, who logs it unless they handle it. */
  declare isFailureUnlogged?: true;
  /** Errors that were logged where they happened, and then handed to their caller here. */
  declare private loggedByCallees?: ErrorSet;

  constructor(
    state: ChartState,
    readonly runtime: Runtime,
    readonly parent: Member | undefined,
    readonly kind: MemberKind,
    readonly identity: Identity,
    readonly options: MemberOptions,
  ) {
    super(state);
    const parents = parent?.stopTimeoutMs ?? runtime.stopTimeoutMs;
    // A task is held to its node's deadline. A child node has the app's, if that is no longer.
    const isOwnNode = kind === 'node' || kind === 'group';
    this.stopTimeoutMs =
      options.stopTimeoutMs ?? (isOwnNode ? Math.min(parents, runtime.stopTimeoutMs) : parents);
    if (parent) (parent.children ??= new Set()).add(this);
  }

  get path(): string {
    return this.identity.path;
  }

  get isActive(): boolean {
    return this.state.phase === 'active';
  }

  get isComplete(): boolean {
    return this.state.phase === 'complete';
  }

  get log(): Log {
    return (this.ownLog ??= createLog(this.identity, this.runtime));
  }

  get done(): Promise<Outcome> {
    return (this.completion ??= new Promise((resolve) => this.whenComplete(resolve)));
  }

  abstract cancel(): void;
  /** Stops waiting for it: see `Task.abandon`. */
  abstract giveUp(): void;
  /** Ends it at once, running only its `onDrop`s. */
  abstract force(): void;
  /** Starts to end it, because of a failure. */
  protected abstract end(): void;
  protected abstract childCompleted(child: Member): void;

  parentCancelled(): void {
    this.cancel();
  }

  whenComplete(listener: (outcome: Outcome) => void): void {
    if (this.outcome) listener(this.outcome);
    else (this.listeners ??= []).push(listener);
  }

  fail(error: unknown): void {
    // An error that a child already reported may be thrown again by whoever awaited the child.
    if (this.errors?.includes(error)) return;
    if (!this.loggedByCallees?.has(error)) this.logOrHandUp(error);
    if (!this.isComplete) this.addErrors([error]);
  }

  /** Should it fail with `error`, that is not logged again. */
  noteLogged(error: unknown): void {
    (this.loggedByCallees ??= new ErrorSet()).add(error);
  }

  checkActive(action: string): void {
    if (this.isActive) return;
    const remedy = this.kind === 'group' ? '' : ' Work that must finish can be shielded.';
    const message = `cannot ${action}: it is ${this.state.phase}, no longer active.${remedy}`;
    throw new UnrosError('NOT_ACTIVE', message, { path: this.path });
  }

  *descendants(): Generator<Member> {
    for (const child of this.children ?? []) {
      yield child;
      yield* child.descendants();
    }
  }

  protected override cancelSoon(): void {
    this.runtime.world.schedule(() => this.cancel());
  }

  protected override moved(): void {
    // `finish` tells of the last move, together with the outcome.
    if (!this.isComplete) this.runtime.observers.memberChanged(this);
  }

  /** Last added first, so that a node goes before those that it needs. */
  protected childrenInReverse(): Member[] {
    return this.children ? [...this.children].reverse() : [];
  }

  protected finish(success: Outcome): void {
    const { errors, parent } = this;
    const outcome: Outcome = errors ? { status: 'failed', error: errors[0], errors } : success;
    this.outcome = outcome;
    parent?.children!.delete(this);
    this.runtime.observers.memberChanged(this);
    if (errors && parent) this.tellOfFailure(parent, errors);
    if (this.listeners) for (const listener of this.listeners) listener(outcome);
    this.listeners = undefined;
    parent?.childCompleted(this);
  }

  /** Fails with errors that have been logged already. */
  addErrors(errors: readonly unknown[]): void {
    const known = (this.errors ??= []);
    for (const error of errors) if (!known.includes(error)) known.push(error);
    this.end();
  }

  private logOrHandUp(error: unknown): void {
    const goesToCaller = this.options.onFailure === 'caller' && !this.errors && !this.isComplete;
    if (goesToCaller) this.isFailureUnlogged = true;
    else this.runtime.reportFailure(this, error);
  }

  private tellOfFailure(parent: Member, errors: readonly unknown[]): void {
    const { onFailure = 'escalate' } = this.options;
    if (onFailure === 'escalate') parent.addErrors(errors);
    else if (onFailure === 'caller' && !this.isFailureUnlogged) parent.noteLogged(errors[0]);
  }
}
