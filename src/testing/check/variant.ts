import { createMachine, type AnyActorLogic, type AnyStateMachine, type AnyStateNode } from 'xstate';
import { MAX_EVENTLESS_STEPS } from '../../machines/exit-tracking.js';
import type { MachineOutline } from '../../machines/outline.js';

/** One `invoke` of a chart. */
export interface Invocation {
  readonly id: string;
  readonly name: string;
  /** The id of its state. */
  readonly state: string;
  readonly logic: AnyActorLogic;
}

type InvokeConfig = { readonly src: unknown };

const listOf = <T>(value: T | readonly T[] | undefined): T[] =>
  value === undefined ? [] : ([value].flat() as T[]);

/** Each state of a machine, or of a variant of it, with its id in the outline. */
export function statesOf(
  machine: AnyStateMachine,
  outline: MachineOutline,
): Map<AnyStateNode, string> {
  const found = new Map<AnyStateNode, string>();
  const visit = (state: AnyStateNode, id: string): void => {
    found.set(state, id);
    const { children } = outline.states[id]!;
    Object.values(state.states).forEach((child, index) => visit(child, children[index]!));
  };
  visit(machine.root, outline.root);
  return found;
}

/** A copy of a machine in which each invocation is changed, and which starts with `onStart`. */
export function variantOf(
  machine: AnyStateMachine,
  outline: MachineOutline,
  change: (invocation: Invocation) => object,
  onStart: readonly unknown[] = [],
): AnyStateMachine {
  const ids = statesOf(machine, outline);
  const copy = (state: AnyStateNode): object => {
    const stateId = ids.get(state)!;
    const invoke = listOf(state.config.invoke as InvokeConfig | undefined).map((config, index) => {
      const { src } = config;
      const logic = (typeof src === 'string' ? machine.implementations.actors[src] : src) as never;
      const name = outline.states[stateId]!.invokes[index]!;
      return { ...config, ...change({ id: state.invoke[index]!.id, name, state: stateId, logic }) };
    });
    const states = Object.entries(state.states).map(([key, child]) => [key, copy(child)]);
    return {
      ...state.config,
      invoke,
      ...(states.length > 0 && { states: Object.fromEntries(states) }),
    };
  };
  const config = {
    ...copy(machine.root),
    entry: [...onStart, ...listOf<unknown>(machine.config.entry)],
    options: { maxIterations: MAX_EVENTLESS_STEPS, ...machine.config.options },
  };
  return createMachine(config as never, machine.implementations as never);
}
