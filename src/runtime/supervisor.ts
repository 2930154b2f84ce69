import { checkChoice, checkDuration, invalidArgument } from './arguments.js';
import type { GroupMember } from './group.js';
import type { Member } from './member.js';
import type { SupervisedNode } from './supervised-node.js';

export interface RestartPolicy {
  /** After a `failure` (the default), or `always`: also when it returns. Never when cancelled. */
  readonly when?: 'failure' | 'always';
  /** The pause grows by `factor` with each restart in the window: 100 ms, doubling up to 5 s. */
  readonly backoff?: {
    readonly minDelayMs?: number;
    readonly maxDelayMs?: number;
    readonly factor?: number;
  };
  /** Past this the failure travels up: 5 restarts within 60 s. */
  readonly limit?: { readonly restarts?: number; readonly withinMs?: number };
}

type Policy = RestartPolicy & { readonly strategy?: 'one' | 'all' | 'rest' };

/** One restart, of the nodes that restart together. */
export interface RestartRound {
  isHalting: boolean;
}

/** Applies one restart policy: decides whether to restart, whom, and when. */
export class Supervisor {
  /** In the order they were added, with those of the supervisors below. */
  private readonly nodes = new Set<SupervisedNode>();
  private restartTimes: number[] = [];
  private readonly backoff: Required<NonNullable<Policy['backoff']>>;
  private readonly limit: Required<NonNullable<Policy['limit']>>;

  constructor(
    private readonly parent: Member,
    private readonly policy: Policy,
    private readonly above: Supervisor | undefined,
  ) {
    const { path } = parent;
    if (typeof policy !== 'object') {
      throw invalidArgument('restart', "an object such as { when: 'failure' }", policy, path);
    }
    const {
      minDelayMs = 100,
      maxDelayMs = Math.max(minDelayMs, 5000),
      factor = 2,
    } = policy.backoff ?? {};
    const { restarts = 5, withinMs = 60_000 } = policy.limit ?? {};
    checkChoice('restart.when', policy.when, ['failure', 'always'], path);
    checkChoice('restart.strategy', policy.strategy, ['one', 'all', 'rest'], path);
    checkDuration('restart.backoff.minDelayMs', minDelayMs, path);
    checkDuration('restart.backoff.maxDelayMs', maxDelayMs, path);
    checkDuration('restart.limit.withinMs', withinMs, path);
    if (!(factor >= 1)) throw invalidArgument('restart.backoff.factor', '1 or more', factor, path);
    if (!(restarts >= 0))
      throw invalidArgument('restart.limit.restarts', '0 or more', restarts, path);
    this.backoff = { minDelayMs, maxDelayMs, factor };
    this.limit = { restarts, withinMs };
  }

  /** The supervisor for a child of `parent`: a new one for its own policy, or else its group's. */
  static for(
    parent: Member,
    { restart, onFailure }: { restart?: Policy | undefined; onFailure?: string | undefined },
  ): Supervisor | undefined {
    const above = parent.kind === 'group' ? (parent as GroupMember).supervisor : undefined;
    if (!restart) return above;
    return new Supervisor(parent, restart, onFailure === 'continue' ? undefined : above);
  }

  get restartsAlways(): boolean {
    return this.policy.when === 'always';
  }

  add(node: SupervisedNode): void {
    this.nodes.add(node);
    this.above?.add(node);
  }

  remove(node: SupervisedNode): void {
    this.nodes.delete(node);
    this.above?.remove(node);
  }

  /** Restarts `ended` and, by the strategy, others. Returns the pause, or nothing past the limit. */
  restart(ended: ReadonlySet<SupervisedNode>): number | undefined {
    const now = this.parent.runtime.world.now();
    const recent = this.restartTimes.filter((time) => now - time < this.limit.withinMs);
    if (recent.length >= this.limit.restarts) {
      this.restartTimes = [];
      return this.above?.restart(this.nodes);
    }
    const { minDelayMs, maxDelayMs, factor } = this.backoff;
    const delayMs =
      minDelayMs === 0 ? 0 : Math.min(maxDelayMs, minDelayMs * factor ** recent.length);
    // Without a limit, more times than this would change nothing but memory.
    this.restartTimes = [...recent, now].slice(this.limit.restarts === Infinity ? -64 : 0);
    void this.restartTogether(this.affectedBy(ended), delayMs);
    return delayMs;
  }

  describeLimit(): string {
    return `${this.limit.restarts} restarts within ${this.limit.withinMs} ms`;
  }

  private affectedBy(ended: ReadonlySet<SupervisedNode>): SupervisedNode[] {
    const { strategy = 'one' } = this.policy;
    if (strategy === 'one') return [...ended];
    const all = [...this.nodes];
    return strategy === 'all' ? all : all.slice(all.findIndex((node) => ended.has(node)));
  }

  private async restartTogether(nodes: SupervisedNode[], delayMs: number): Promise<void> {
    const { world } = this.parent.runtime;
    // They were about to be stopped anyway, and will start again with the others.
    if (nodes.every((node) => node.round?.isHalting)) return;
    const round = { isHalting: true };
    for (const node of nodes) node.round = round;
    const isOurs = (node: SupervisedNode): boolean => node.round === round;

    for (const node of nodes.toReversed()) if (isOurs(node)) await node.halt();
    round.isHalting = false;
    for (const node of nodes) if (isOurs(node)) node.send('backOff');
    if (!nodes.some((node) => node.state.name === 'backingOff')) return;
    world.setTimer(world.now() + delayMs, () => {
      for (const node of nodes) if (isOurs(node)) node.send('elapsed');
    });
  }
}
