import { describeNode, type NodeInfo } from '../runtime/app-view.js';
import type { Task } from '../runtime/task.js';
import type { Link } from './link.js';

/** Shows the nodes, groups and machines on a thread as a part of the app's tree. */
export class RemoteNodes {
  private readonly nodes = new Map<string, NodeInfo>();
  private readonly awaited = new Map<string, (() => void)[]>();
  private readonly own: Task;

  constructor(private readonly link: Link) {
    const { inbox, task } = link;
    const { observers, world } = task.runtime;
    this.own = task.node!;
    inbox.on('node', ({ node, time }) => this.changed(node, time));
    inbox.on('transition', (transition) => {
      const { id, value } = transition;
      const [node, { own }] = [this.nodes.get(id), this];
      if (node?.machine) this.nodes.set(id, { ...node, machine: { ...node.machine, value } });
      else if (id === own.identity.id && own.machine) own.machine = { ...own.machine, value };
      observers.transitioned(transition);
    });
    const tap = observers.tap({
      nodes: () => [...this.nodes.values()],
      cancel: (pathOrId) => this.cancel(pathOrId),
    });
    task.whenComplete(() => {
      tap.cancel();
      for (const node of [...this.nodes.values()].reverse()) {
        this.changed({ ...node, state: 'complete', status: 'cancelled' }, world.now());
      }
    });
  }

  private changed(node: NodeInfo, time: number): void {
    const { own } = this;
    const { observers } = own.runtime;
    if (node.id === own.identity.id) {
      // Its lifecycle is that of its handle, on this thread.
      if (node.state !== 'active.running') return;
      if (node.machine) own.machine = node.machine;
      // With the thread's own time, by which a replay starts the node.
      return observers.nodeChanged(describeNode(own), time);
    }
    if (node.state !== 'complete') this.nodes.set(node.id, node);
    else {
      this.nodes.delete(node.id);
      for (const resolve of this.awaited.get(node.id) ?? []) resolve();
      this.awaited.delete(node.id);
    }
    observers.nodeChanged(node, time);
  }

  private cancel(pathOrId: string): Promise<void>[] {
    const found = [...this.nodes.values()].filter(({ path, id }) => [path, id].includes(pathOrId));
    return found.map(({ id }) => {
      this.link.outbox.tell('cancel', { id });
      return new Promise((resolve) => {
        this.awaited.set(id, [...(this.awaited.get(id) ?? []), resolve]);
      });
    });
  }
}
