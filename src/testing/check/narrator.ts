import { inspect } from 'node:util';
import type { StateValue } from 'xstate';
import { activeStates, type MachineOutline } from '../../machines/outline.js';
import { pathTo, type Step } from './explore.js';
import type { Covered, NodeCheck, PathStep } from './result.js';

/** A longer path is told by its two ends. */
const MAX_TOLD_STEPS = 40;

const show = (value: unknown): string =>
  inspect(value, { breakLength: Infinity, compact: true, maxArrayLength: 8, maxStringLength: 60 });

/** Puts a check's findings into words. */
export class Narrator {
  private readonly names = new Map<string, string>();

  constructor(readonly outline: MachineOutline) {
    const visit = (id: string, prefix: string): void => {
      for (const child of outline.states[id]!.children) {
        this.names.set(child, prefix + outline.states[child]!.name);
        visit(child, `${this.names.get(child)}.`);
      }
    };
    visit(outline.root, '');
  }

  /** Such as `"working.digging"`. */
  state(id: string): string {
    return `"${this.names.get(id) ?? id}"`;
  }

  place(value: StateValue): string {
    return this.placeOf(activeStates(this.outline, value));
  }

  path(last: Step): PathStep[] {
    return pathTo(last).map((step) => ({
      text: this.move(step),
      transitions: [...new Set(step.situation.trail.transitions)],
      states: activeStates(this.outline, step.situation.snapshot.value ?? {}),
    }));
  }

  tell(path: readonly PathStep[]): string {
    const lines = path.map(({ text, states }, index) => {
      const [place, before] = [this.placeOf(states), this.placeOf(path[index - 1]?.states ?? [])];
      return `  ${index + 1}. ${text}${place === before ? '' : ` → ${place}`}`;
    });
    const skipped = lines.length - MAX_TOLD_STEPS;
    if (skipped > 1) lines.splice(MAX_TOLD_STEPS / 2, skipped, `  … ${skipped} more steps`);
    return lines.join('\n');
  }

  summary(check: Omit<NodeCheck, 'summary'>): string {
    const { states, transitions, deadEnds, runs } = check;
    const share = ({ covered, unreached }: Covered): string =>
      `${covered.length} of ${covered.length + unreached.length}`;
    return [
      `Covered ${share(states)} states and ${share(transitions)} transitions in ${runs} runs.`,
      ...states.unreached.map((id) => `Never reached: ${this.state(id)}`),
      ...transitions.unreached.map((id) => `Never taken: ${this.transition(id)}`),
      ...deadEnds.map(
        ({ state, path }) =>
          `Dead end: only a cancellation leaves ${this.state(state)}, after\n${this.tell(path)}`,
      ),
    ].join('\n');
  }

  private placeOf(states: readonly string[]): string {
    const leaves = states.filter((id) => this.outline.states[id]!.children.length === 0);
    return leaves.map((id) => this.state(id)).join(' and ');
  }

  private transition(id: string): string {
    const { source, targets, trigger, guard } = this.outline.transitions.find(
      (each) => each.id === id,
    )!;
    const when =
      trigger.kind === 'event'
        ? `on "${trigger.event}"`
        : trigger.kind === 'after'
          ? `after ${trigger.delay}`
          : trigger.kind === 'always'
            ? 'always'
            : `on ${trigger.kind}${trigger.actor ? ` of "${trigger.actor}"` : ''}`;
    const condition = guard === undefined ? '' : ` if ${guard || 'its guard holds'}`;
    const to = targets.map((target) => ` → ${this.state(target)}`).join('');
    return `${this.state(source)} ${when}${condition}${to}`;
  }

  private move({ move, before, situation }: Step): string {
    if (!move) return 'the node starts';
    const elapsed = situation.time - before!.situation.time;
    const late = move.waitMs ? `after ${move.waitMs} ms, ` : '';
    switch (move.kind) {
      case 'cancel':
        return 'the node is cancelled';
      case 'message':
        return `${late}"${move.topic.name}" gets ${show(move.data)}`;
      case 'event':
        return `${late}the machine gets ${show(move.event)}`;
      case 'error':
        return `${late}"${move.invocation.name}" fails`;
      case 'done': {
        const output = move.value === undefined ? '' : ` with ${show(move.value)}`;
        return `${late}"${move.invocation.name}" finishes${output}`;
      }
      case 'timer': {
        const hanging = before!.situation.running.map(({ name }) => `"${name}"`).join(' and ');
        const meanwhile = hanging && ` while ${hanging} hangs`;
        const which =
          elapsed === move.timer.delayMs ? '' : `, ending a delay of ${move.timer.delayMs} ms`;
        return `${elapsed} ms pass${meanwhile}${which}`;
      }
    }
  }
}
