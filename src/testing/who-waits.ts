import { activeStates } from '../machines/outline.js';
import { Channel } from '../messaging/channel.js';
import { Request } from '../messaging/request.js';
import { Server } from '../messaging/server.js';
import { Subscription } from '../messaging/subscription.js';
import type { Member } from '../runtime/member.js';
import type { Runtime } from '../runtime/runtime.js';
import { Task } from '../runtime/task.js';
import type { Trace } from './trace.js';

const MAX_LINES = 30;

export type Awaited = 'ready' | 'done';

/** Says, for each node and task that is left, what it waits for. */
export class Waits {
  private readonly handles = new WeakMap<Task, Map<Member, Awaited>>();

  constructor(
    private readonly trace: Trace,
    private readonly isOnlooker: (path: string) => boolean,
  ) {}

  /** `task` has asked for the promise `ready` or `done` of another's handle. */
  note(task: Task, other: Member, what: Awaited): void {
    const awaited = this.handles.get(task) ?? new Map<Member, Awaited>();
    if (other.isComplete) return;
    this.handles.set(task, awaited.set(other, what));
    other.whenComplete(() => awaited.delete(other));
  }

  describe({ root, hasStarted }: Runtime): string[] {
    if (!hasStarted) return [`${root.path} waits for its set-up to return`];
    const lines = [...root.descendants()].flatMap((member) => {
      const wait =
        member instanceof Task && !this.isOnlooker(member.path) && this.describeTask(member);
      return wait ? [`${member.path}${whereIs(member)} ${wait}`] : [];
    });
    const more = lines.length - MAX_LINES;
    return more > 0 ? [...lines.slice(0, MAX_LINES), `and ${more} more`] : lines;
  }

  private describeTask(task: Task): string | undefined {
    if (task.state.name === 'active.waiting') {
      const needs = task.readiness?.unmetNeeds.map(({ path }) => path) ?? [];
      return needs.length > 0 ? `waits to start until ${needs.join(' and ')} is ready` : undefined;
    }
    if (task.state.name === 'active.releasing') {
      const dependents = [...task.readiness!.dependents!].map(({ path }) => path);
      return `waits for ${dependents.join(' and ')} to stop first`;
    }
    const subjects = task.waitsFor().flatMap((subject) => this.describeSubject(subject));
    const all = [...new Set([...this.describeHandles(task), ...subjects])];
    // Nearly every node ends with "await node.cancelled", which says least.
    const telling = all.length > 1 ? all.filter((each) => each !== 'its cancellation') : all;
    const children = [...(task.children ?? [])];
    if (telling.length === 0 && children.length > 0) return undefined;
    const wait = telling.join(', and for ') || 'a promise that the runtime does not know';
    const isUnready = task.definition?.reportsReady && !task.readiness!.isReady;
    return `${isUnready ? 'has not reported ready, and ' : ''}waits for ${wait}`;
  }

  private describeHandles(task: Task): string[] {
    return [...(this.handles.get(task) ?? [])].flatMap(([other, what]) => {
      if (what === 'done') return `${other.path} to end`;
      return (other as Task).readiness!.isReady ? [] : `${other.path} to be ready`;
    });
  }

  private describeSubject(subject: unknown): string[] {
    if (typeof subject === 'string') return [subject];
    if (subject instanceof Server) return [`a request to "${subject.target.name}"`];
    if (subject instanceof Request) {
      const { kind, name } = subject.target;
      const server = subject.server?.owner.path ?? 'a server';
      const verb = subject.state.phase === 'pending' ? 'take up' : 'finish';
      return [`${server} to ${verb} the ${kind} "${name}"`];
    }
    if (subject instanceof Channel) {
      const full = [...subject.subscriptions].filter(({ holdsBack }) => holdsBack);
      const readers = full.map(({ owner }) => owner.path).join(' and ');
      return [`${readers} to make room on "${subject.topic.name}"`];
    }
    if (!(subject instanceof Subscription)) return [];
    const { name } = subject.channel.topic;
    if (subject.depth > 0) return [];
    const last = this.trace.topics.get(name)?.last;
    const seen = last ? `last from ${last.publisher} at ${last.time} ms` : 'none so far';
    return [`a message on "${name}" (${seen})`];
  }
}

function whereIs(task: Task): string {
  if (task.kind === 'inner' && task.parent!.state.name === 'cancelling.cleanup') {
    return ', in its cleanup,';
  }
  if (!task.isActive) return ', though cancelled,';
  const { machine } = task;
  if (!machine) return '';
  const active = activeStates(machine.outline, machine.value);
  const leaves = active.filter((id) => machine.outline.states[id]!.children.length === 0);
  return `, in ${leaves.join(' and ')},`;
}
