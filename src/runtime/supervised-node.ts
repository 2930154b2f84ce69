import type { supervisorMachine } from '../../statecharts/supervisor.js';
import { ChartRun } from './chart.js';
import { UnrosError } from './errors.js';
import type { Outcome } from './handle.js';
import type { RestartRound, Supervisor } from './supervisor.js';
import type { Body, Task } from './task.js';

/**
 * A node under a restart policy. The node itself stays active, with its id, path and handle;
 * each run of its function is an inner task, so nothing of one run is left in the next.
 */
export class SupervisedNode extends ChartRun<typeof supervisorMachine> {
  /** The last restart that it was part of. An earlier one has no more say over it. */
  round: RestartRound | undefined;
  private run: Task | undefined;
  private runs = 0;
  private value: unknown;
  private resolve: ((value: unknown) => void) | undefined;

  constructor(
    private readonly node: Task,
    private readonly supervisor: Supervisor,
    private readonly runOnce: Body,
  ) {
    super(node.runtime.charts.supervisor);
    supervisor.add(this);
    node.whenComplete(() => supervisor.remove(this));
  }

  /** The node's body: it settles when no more runs will follow. */
  supervise(): Promise<unknown> {
    return new Promise((resolve) => {
      this.resolve = resolve;
      this.node.onCancel(() => this.run ?? this.send('finish'));
      this.send('start');
    });
  }

  async halt(): Promise<void> {
    this.send('halt');
    await this.run?.done;
  }

  protected startRun(): void {
    const { node } = this;
    node.restarts = this.runs++;
    if (node.restarts > 0) node.runtime.observers.memberChanged(node);
    // An observer that heard of the restart may have cancelled it.
    if (!node.isActive) return;
    const run = node.startInner((task) => this.runOnce((this.run = task)), {
      onFailure: 'continue',
    });
    run.whenComplete((outcome) => this.runEnded(outcome));
  }

  protected cancelRun(): void {
    this.run!.cancel();
  }

  protected awaitNeeds(): void {
    const { node } = this;
    const start = (): void => node.runtime.bus.startUp.join().run(() => this.send('start'));
    const { unmetNeeds } = node.readiness!;
    if (unmetNeeds.length === 0) return start();
    Promise.all(unmetNeeds.map((need) => need.readiness!.promise)).then(start, (cause: unknown) => {
      if (this.state.name !== 'awaitingNeeds') return;
      const message = 'cannot restart: a node that it needs has ended.';
      node.fail(new UnrosError('NOT_READY', message, { path: node.path, cause }));
    });
  }

  protected report(): void {
    this.resolve!(this.value);
  }

  private runEnded(outcome: Outcome): void {
    const { node, supervisor } = this;
    const wasHalted = this.state.name === 'halting';
    this.run = undefined;
    this.send('ended');
    const mayRestart = node.state.name === 'active.running';
    // A parent that waits for a shielded node would never see the end of it.
    const isAwaited = node.options.shielded && !node.parent!.isActive;
    const isDue = outcome.status === 'failed' || (supervisor.restartsAlways && !isAwaited);
    if (mayRestart && (wasHalted || (isDue && this.restart(outcome)))) {
      return node.readiness!.reset();
    }
    if (outcome.status === 'failed') node.addErrors(outcome.errors);
    else this.value = outcome.value;
    this.send('finish');
  }

  private restart(outcome: Outcome): boolean {
    const { node, supervisor } = this;
    const delayMs = supervisor.restart(new Set([this]));
    if (delayMs !== undefined) {
      node.log[outcome.status === 'failed' ? 'warn' : 'debug'](`Restarting in ${delayMs} ms`);
      return true;
    }
    const message = `not restarted: it reached its limit of ${supervisor.describeLimit()}.`;
    if (outcome.status === 'failed') node.log.error(`It is ${message}`);
    else node.fail(new UnrosError('RESTART_LIMIT', message, { path: node.path }));
    return false;
  }
}
