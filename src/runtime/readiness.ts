import { UnrosError } from './errors.js';
import type { Task } from './task.js';

type Report = { readonly value: unknown } | { readonly error: unknown };

/** Whether a node is ready, and the `needs` between it and others. */
export class Readiness {
  report: Report | undefined;
  /** Nodes that start after this one is ready, and stop before it. */
  dependents: Set<Task> | undefined;
  private waiting: Promise<unknown> | undefined;
  private settle: ((report: Report) => void) | undefined;

  constructor(
    private readonly node: Task,
    readonly needs: readonly Task[],
  ) {
    for (const need of needs) (need.readiness!.dependents ??= new Set()).add(node);
  }

  get isReady(): boolean {
    return this.report !== undefined && 'value' in this.report;
  }

  get unmetNeeds(): Task[] {
    return this.needs.filter((need) => !need.readiness!.isReady);
  }

  get promise(): Promise<unknown> {
    if (this.waiting) return this.waiting;
    this.waiting = new Promise((resolve, reject) => {
      this.settle = (report) => ('value' in report ? resolve(report.value) : reject(report.error));
    });
    this.waiting.catch(() => {});
    if (this.report) this.settle!(this.report);
    return this.waiting;
  }

  markReady(value: unknown): void {
    if (!this.report && this.node.isActive) this.decide({ value });
  }

  /** A node that restarts is not ready until its new run is. */
  reset(): void {
    if (this.report) this.report = this.waiting = this.settle = undefined;
  }

  /** Starts the node once all that it needs is ready, or ends it if that can no longer happen. */
  startWhenMet(): void {
    const { node, unmetNeeds } = this;
    if (node.state.name !== 'active.waiting' || !node.runtime.hasStarted) return;
    const lost = unmetNeeds.find((need) => need.isComplete);
    if (this.needs.some(isWithdrawn)) node.cancel();
    else if (unmetNeeds.length === 0) node.send('start');
    else if (lost && isInActiveTree(node)) {
      const message = `cannot start: it needs ${lost.path}, which ended before it was ready.`;
      node.fail(new UnrosError('NOT_READY', message, { path: node.path }));
    }
  }

  nodeCompleted(): void {
    const { node } = this;
    const outcome = node.outcome!;
    if (!this.report && (this.waiting || this.dependents || outcome.status === 'failed')) {
      this.decide({ error: outcome.status === 'failed' ? outcome.error : this.notReady() });
    } else this.report ??= lazyError(() => this.notReady());
    for (const need of this.needs) {
      const { dependents } = need.readiness!;
      dependents!.delete(node);
      if (dependents!.size === 0) need.send('released');
    }
  }

  private notReady(): UnrosError {
    const how = this.node.outcome!.status === 'done' ? 'returned' : 'was cancelled';
    return new UnrosError('NOT_READY', `it ${how} before it was ready.`, { path: this.node.path });
  }

  private decide(report: Report): void {
    this.report = report;
    this.settle?.(report);
    for (const dependent of this.dependents ?? []) {
      this.node.runtime.world.schedule(() => dependent.readiness!.startWhenMet());
    }
  }
}

/** Most nodes that are cancelled early are never asked why, and an error costs a stack trace. */
function lazyError(create: () => unknown): Report {
  return {
    get error(): unknown {
      return create();
    },
  };
}

/** One that is releasing its dependents would wait for ever for a new one. */
function isWithdrawn({ state, outcome }: Task): boolean {
  return state.name === 'active.releasing' || outcome?.status === 'cancelled';
}

/** In a tree that is being cancelled, a waiting node's turn will come; it has not failed. */
function isInActiveTree(node: Task): boolean {
  for (let above = node.parent; above; above = above.parent) if (!above.isActive) return false;
  return true;
}
