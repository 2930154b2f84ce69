import type { groupMachine } from '../../statecharts/group.js';
import type { MetricScopeOptions } from '../telemetry/metrics.js';
import type { LifecycleActor, Handle } from './handle.js';
import type { Identity, IdentityOptions } from './identity.js';
import { Member } from './member.js';
import type { Runtime } from './runtime.js';
import type { Parent, StopOptions } from './scope.js';
import type { RestartPolicy, Supervisor } from './supervisor.js';

export interface GroupOptions
  extends Omit<IdentityOptions, 'name'>, StopOptions, MetricScopeOptions {
  /** Restarts the nodes in it and in its child groups, unless they have a policy of their own. */
  readonly restart?: RestartPolicy & {
    /** Who restarts with a node: nobody (`one`, the default), `all`, or the `rest` added after it. */
    readonly strategy?: 'one' | 'all' | 'rest';
  };
}

/** Nodes and tasks that are cancelled together. It stays active, even empty, until then. */
export interface Group extends Parent, Handle<undefined> {
  readonly actor: LifecycleActor;
}

type Turn = (child: Member) => boolean;

export class GroupMember extends Member<typeof groupMachine> {
  supervisor: Supervisor | undefined;
  /** The children whose turn it is to stop. */
  private awaited = new Set<Member>();

  constructor(
    runtime: Runtime,
    parent: Member | undefined,
    identity: Identity,
    options: GroupOptions,
  ) {
    super(runtime.charts.group, runtime, parent, 'group', identity, options);
    runtime.observers.memberChanged(this);
  }

  cancel(): void {
    this.send('cancel');
  }

  giveUp(): void {
    this.send('deadline');
  }

  force(): void {
    this.send('force');
  }

  protected end(): void {
    if (this.parent) this.cancel();
    else this.runtime.shutdown.failed();
  }

  protected childCompleted(child: Member): void {
    if (this.awaited.delete(child) && this.awaited.size === 0) this.send('emptied');
  }

  protected cancelGroups(): void {
    this.stopChildren((child) => child.kind === 'group');
  }

  protected cancelMembers(): void {
    this.stopChildren((child) => !child.options.helper);
  }

  protected cancelHelpers(): void {
    this.stopChildren(() => true);
  }

  protected abandon(): void {
    for (const child of this.childrenInReverse()) child.giveUp();
    this.send('dropped');
  }

  protected runDrops(): void {
    for (const child of this.childrenInReverse()) child.force();
    this.send('dropped');
  }

  protected report(): void {
    this.finish({ status: 'cancelled' });
  }

  private stopChildren(hasTurn: Turn): void {
    const children = this.childrenInReverse().filter(hasTurn);
    this.awaited = new Set(children);
    if (children.length === 0) this.send('emptied');
    for (const child of children) child.parentCancelled();
  }
}
