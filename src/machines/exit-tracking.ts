import {
  createMachine,
  StateMachine,
  type AnyActorLogic,
  type AnyActorRef,
  type AnyStateMachine,
  type AnyStateNode,
  type MachineContext,
  type StateValue,
} from 'xstate';
import { hostOf } from './host.js';

/** The most transitions in a row without an outside event, unless the machine sets its own. */
export const MAX_EVENTLESS_STEPS = 1000;

/** The exit actions that one running machine owes. */
export interface Debts {
  /** Of each state that has been entered and not wholly left, by the state's document order. */
  readonly exits: Map<number, readonly unknown[]>;
  /** As of the last entry or exit, which is newer than the snapshot if that transition failed. */
  context: MachineContext;
}

type Args = { self: AnyActorRef; context: MachineContext };

/** XState drops a top-level final state's output unless the machine declares one too. */
const outputOfFinalState = ({ event }: { event: { output?: unknown } }): unknown => event.output;

const listOf = <T>(value: T | readonly T[] | undefined): T[] =>
  value === undefined ? [] : ([value].flat() as T[]);

function activeStates(state: AnyStateNode, value: StateValue): AnyStateNode[] {
  const children = Object.entries(typeof value === 'string' ? { [value]: {} } : value);
  return [state, ...children.flatMap(([key, inner]) => activeStates(state.states[key]!, inner!))];
}

export interface TrackedMachine {
  readonly machine: AnyStateMachine;
  /** What a machine owes that has wholly entered these states. */
  exitsOwedIn(value: StateValue): [order: number, actions: readonly unknown[]][];
}

/**
 * A copy of `machine` that notes, action by action, which exit actions it owes. Its last snapshot
 * cannot tell that: an action may throw half-way through a transition.
 */
export function trackExits(
  machine: AnyStateMachine,
  debtsOf: (self: AnyActorRef) => Debts,
  wrapChild: (child: AnyStateMachine) => AnyActorLogic,
): TrackedMachine {
  const wrap = (logic: unknown): unknown =>
    logic instanceof StateMachine ? wrapChild(logic) : logic;
  const { actors } = machine.implementations;
  const exitsByOrder = new Map<number, readonly unknown[]>();

  const owe = (order: number, actions: readonly unknown[]) => (args: Args) => {
    const debts = debtsOf(args.self);
    debts.context = args.context;
    if (actions.length > 0) debts.exits.set(order, actions);
    else debts.exits.delete(order);
  };

  const track = (state: AnyStateNode): object => {
    const invokes = listOf(state.config.invoke as { src: unknown } | undefined);
    // XState stops a child after the next state's entry; its exits belong before this state's own.
    const childExits = state.invoke.flatMap(({ id }, index) => {
      const { src } = invokes[index]!;
      if (!((typeof src === 'string' ? actors[src] : src) instanceof StateMachine)) return [];
      return ({ self }: Args) => {
        const child = self.getSnapshot().children[id];
        if (child?.getSnapshot().status === 'active') hostOf(self).exiters.get(child)?.();
      };
    });
    const exits = [...childExits, ...listOf<unknown>(state.config.exit)];
    exitsByOrder.set(state.order, exits);
    const states = Object.entries(state.states).map(([key, child]) => [key, track(child)]);
    return {
      ...state.config,
      ...(states.length > 0 && { states: Object.fromEntries(states) }),
      invoke: invokes.map((invoke) => ({ ...invoke, src: wrap(invoke.src) })),
      ...(exits.length > 0 && {
        entry: [owe(state.order, exits), ...listOf<unknown>(state.config.entry)],
        exit: exits.flatMap((action, index) => [owe(state.order, exits.slice(index + 1)), action]),
      }),
    };
  };

  const options = { maxIterations: MAX_EVENTLESS_STEPS, ...machine.config.options };
  const wrapped = Object.entries(actors).map(([name, logic]) => [name, wrap(logic)]);
  const copy = createMachine({ output: outputOfFinalState, ...track(machine.root), options }, {
    ...machine.implementations,
    actors: Object.fromEntries(wrapped),
  } as never);
  return {
    machine: copy,
    exitsOwedIn: (value) =>
      activeStates(machine.root, value).map(({ order }) => [order, exitsByOrder.get(order)!]),
  };
}
