import { isDeepStrictEqual } from 'node:util';
import type { StateValue } from 'xstate';
import type { NodeInfo } from '../../runtime/app-view.js';
import { isUsersNode } from '../control/rows.js';

export const MAX_ENDED_NODES = 100;
export const MAX_STEPS = 100;

export interface MachineStep {
  readonly time: number;
  readonly event?: string | undefined;
  readonly value: StateValue;
}

/** The tree of nodes and the steps of their machines, built up from what an observer is told. */
export class NodeBook {
  private readonly nodes = new Map<string, NodeInfo>();
  private readonly stepsById = new Map<string, MachineStep[]>();
  /** The id of the last node to end at each path, oldest first. It stays until another comes. */
  private readonly ended = new Map<string, string>();

  constructor(private readonly app: string) {}

  list(): NodeInfo[] {
    return [...this.nodes.values()];
  }

  steps(id: string): readonly MachineStep[] {
    return this.stepsById.get(id) ?? [];
  }

  /** Takes up the tree as it is now, after a time in which nobody watched. */
  catchUp(nodes: readonly NodeInfo[], time: number): void {
    const ids = new Set(nodes.map(({ id }) => id));
    for (const { id, state } of this.list()) {
      if (!ids.has(id) && state !== 'complete') this.forget(id);
    }
    for (const node of nodes) this.note(node, time);
  }

  note(node: NodeInfo, time: number): void {
    if (!isUsersNode(node, this.app)) return;
    const { id, path, state } = node;
    if (this.ended.has(path) && this.ended.get(path) !== id) this.forgetEnded(path);
    const machine = node.machine ?? this.nodes.get(id)?.machine;
    this.nodes.set(id, { ...node, machine });
    if (machine) this.step(id, { time, value: machine.value });
    if (state !== 'complete') return;
    this.ended.set(path, id);
    if (this.ended.size > MAX_ENDED_NODES) this.forgetEnded(this.ended.keys().next().value!);
  }

  step(id: string, step: MachineStep): void {
    const steps = this.stepsById.get(id) ?? [];
    if (isDeepStrictEqual(steps.at(-1)?.value, step.value)) return;
    const node = this.nodes.get(id);
    if (!node?.machine) return;
    this.nodes.set(id, { ...node, machine: { ...node.machine, value: step.value } });
    if (steps.push(step) > MAX_STEPS) steps.shift();
    this.stepsById.set(id, steps);
  }

  private forgetEnded(path: string): void {
    this.forget(this.ended.get(path)!);
    this.ended.delete(path);
  }

  private forget(id: string): void {
    this.nodes.delete(id);
    this.stepsById.delete(id);
  }
}
