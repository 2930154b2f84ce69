import type { lifecycleMachine } from '../../statecharts/lifecycle.js';
import type { Mailbox } from '../messaging/mailbox.js';
import type { Timer } from '../world/world.js';
import { CancelCallbacks, type CancelCallback } from './cancel-callbacks.js';
import { cancellation, hasCode, isCancellation, type UnrosError } from './errors.js';
import type { Outcome } from './handle.js';
import type { Identity } from './identity.js';
import { Member, type MemberKind, type MemberOptions } from './member.js';
import type { NodeDefinition } from './node.js';
import type { MachineView } from './observers.js';
import type { Readiness } from './readiness.js';
import type { Runtime } from './runtime.js';

export type Body = (task: Task) => unknown;

const NO_OPTIONS: MemberOptions = Object.freeze({});
const CANCELLED: Outcome = Object.freeze({ status: 'cancelled' });
const LATE: Outcome = Object.freeze({ status: 'cancelled', isLate: true });

/** A function at work under the lifecycle machine: a task or, with `readiness`, a node. */
export class Task extends Member<typeof lifecycleMachine> {
  readiness: Readiness | undefined;
  definition: NodeDefinition | undefined;
  /** How often its supervisor has restarted it. */
  restarts = 0;
  /** Of a machine node: its chart, and where in it the machine is. */
  machine: MachineView | undefined;
  mailbox: Mailbox | undefined;
  // Few tasks have these, and the others should not pay for them.
  /** Of a request's handler: who asked. */
  declare client?: Identity;
  /** Of a thread node, while its thread runs. */
  declare threadId?: number;
  /** The function, and each handler or message that must be finished before cleanup. */
  private pendingWork = 0;
  private result: Outcome = CANCELLED;
  private callbacks: CancelCallbacks | undefined;
  private controller: AbortController | undefined;
  private reason: UnrosError | undefined;
  private deferred: Body[] | undefined;
  private drops: Set<() => void> | undefined;
  private deadline: Timer | undefined;

  constructor(
    runtime: Runtime,
    parent: Member,
    kind: MemberKind,
    identity: Identity,
    private readonly body: Body,
    options: MemberOptions = NO_OPTIONS,
  ) {
    super(runtime.charts.lifecycle, runtime, parent, kind, identity, options);
  }

  get cancellation(): UnrosError {
    return (this.reason ??= cancellation(this.path));
  }

  /** Made when first read: a controller costs more than a whole task may. */
  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (!this.isActive) this.controller.abort(this.cancellation);
    return this.controller.signal;
  }

  /** The node that this is or belongs to. A task that a group started has none. */
  get node(): Task | undefined {
    if (this.kind === 'node') return this;
    let above = this.parent;
    while (above && above.kind !== 'node') above = above.parent;
    return above as Task | undefined;
  }

  get hasUnfinishedWork(): boolean {
    return Boolean(this.children?.size) || this.callbacks?.isEmpty === false;
  }

  /** Runs `body` at once, as a part of this task. */
  startInner(body: Body, options?: MemberOptions): Task {
    const inner = new Task(this.runtime, this, 'inner', this.identity, body, options);
    inner.send('start');
    return inner;
  }

  /** The caller has checked that this is active. */
  onCancel(run: () => void, subject?: unknown): CancelCallback {
    return (this.callbacks ??= new CancelCallbacks()).add(run, subject);
  }

  waitsFor(): unknown[] {
    return this.callbacks?.subjects() ?? [];
  }

  defer(cleanup: Body): void {
    if (this.isComplete || this.state.name === 'cancelling.dropping') this.startAndDrop(cleanup);
    else (this.deferred ??= []).push(cleanup);
  }

  /** Returns a function that takes the registration back. */
  onDrop(drop: () => void): () => void {
    const once = (): void => drop();
    if (this.isComplete) this.attempt(once);
    else (this.drops ??= new Set()).add(once);
    return () => void this.drops?.delete(once);
  }

  /** Cleanup waits until each `beginWork` has had its `endWork`. */
  beginWork(): void {
    this.pendingWork++;
  }

  endWork(): void {
    if (--this.pendingWork === 0 && !this.isActive) this.advance();
  }

  /** Calls user code. What it throws fails this task. */
  attempt(call: () => void): void {
    try {
      call();
    } catch (error) {
      this.threw(error);
    }
  }

  /** Holds cleanup back until a callback's promise has settled, and then calls `after`. */
  track(promise: PromiseLike<unknown>, after: () => void): void {
    const finish = (): void => {
      after();
      this.endWork();
    };
    this.beginWork();
    promise.then(finish, (error: unknown) => {
      this.threw(error);
      finish();
    });
  }

  /** Fails this task, and says so, unless the error only tells of a cancellation. */
  threw(error: unknown): boolean {
    const isCancelled = this.isActive
      ? hasCode(error, 'CANCELLED')
      : isCancellation(error) || hasCode(error, 'NOT_ACTIVE');
    if (!isCancelled) this.fail(error);
    return !isCancelled;
  }

  cancel(): void {
    this.send('cancel');
  }

  override parentCancelled(): void {
    const isShielded = this.options.shielded && this.state.name === 'active.running';
    this.send(isShielded ? 'hold' : 'cancel');
  }

  giveUp(): void {
    this.send('deadline');
  }

  force(): void {
    this.send('force');
  }

  protected end(): void {
    this.send('end');
  }

  protected childCompleted({ kind, outcome }: Member): void {
    if (this.isActive) return;
    // An inner scope is a part of this task, so its lateness is this task's.
    if (kind === 'inner' && outcome!.status === 'cancelled' && outcome!.isLate) this.result = LATE;
    if (this.children!.size > 0) return;
    if (this.state.name === 'cancelling.cleanup') this.runDeferred();
    else this.advance();
  }

  private advance(): void {
    if (this.children?.size) return;
    this.send('childrenComplete');
    if (this.pendingWork === 0) this.send('idle');
  }

  // The actions of the lifecycle machine follow.

  protected runBody(): void {
    // An observer that heard of the start may have cancelled it.
    if (!this.isActive) return;
    this.beginWork();
    let running: Promise<unknown>;
    try {
      const { runAs } = this.runtime.host;
      running = Promise.resolve(runAs ? runAs(this, this.body) : this.body(this));
    } catch (error) {
      running = Promise.reject(error);
    }
    running.then(
      (value) => {
        if (this.isActive) this.result = { status: 'done', value };
        else if (value !== undefined && this.result === CANCELLED) {
          this.result = { status: 'cancelled', value };
        }
        this.end();
        this.endWork();
      },
      (error: unknown) => {
        this.threw(error);
        this.end();
        this.endWork();
      },
    );
  }

  protected cancelDependents(): void {
    const dependents = this.readiness?.dependents;
    if (!dependents?.size) this.send('released');
    else for (const dependent of [...dependents]) dependent.parentCancelled();
  }

  protected cancelWork(): void {
    // A child that completes in mid-loop must not start this task's cleanup.
    this.beginWork();
    this.abort();
    if (this.children) for (const child of this.childrenInReverse()) child.parentCancelled();
    this.pendingWork--;
    this.advance();
  }

  // The clock starts once the children are gone. Each has a deadline of its own, and one that
  // used it up must not cost its parent the chance to clean up.
  protected awaitBody(): void {
    if (this.pendingWork > 0 || this.deferred) this.startDeadline();
  }

  protected startDeadline(): void {
    const { world } = this.runtime;
    this.deadline ??= world.setTimer(world.now() + this.stopTimeoutMs, () => {
      this.runtime.reportLate(this);
      this.giveUp();
    });
  }

  protected runDeferred(): void {
    const cleanup = this.deferred?.pop();
    if (!cleanup) return this.send('cleaned');
    this.startDeadline();
    this.startInner(cleanup);
  }

  /** Cleanup that has not begun is still started, so a stop command at its top goes out. */
  protected abandon(): void {
    this.result = LATE;
    this.abort();
    for (const child of this.childrenInReverse()) child.giveUp();
    for (let next = this.deferred?.pop(); next; next = this.deferred?.pop())
      this.startAndDrop(next);
    this.send('cleaned');
  }

  protected runDrops(): void {
    this.abort();
    if (this.children?.size) for (const child of this.childrenInReverse()) child.force();
    while (this.drops?.size) {
      for (const drop of [...this.drops].reverse()) if (this.drops.delete(drop)) this.attempt(drop);
    }
    this.send('dropped');
  }

  protected report(): void {
    this.deadline?.cancel();
    this.deferred = undefined;
    this.finish(this.result);
  }

  private startAndDrop(cleanup: Body): void {
    this.startInner(cleanup).giveUp();
  }

  private abort(): void {
    for (let next = this.callbacks?.pop(); next; next = this.callbacks?.pop()) {
      this.attempt(next.run);
    }
    this.controller?.abort(this.cancellation);
  }
}
