import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition, StateValue } from 'xstate';

/** The shape of a machine as plain JSON: enough to draw it. Recordings store it. */
export interface MachineOutline {
  readonly version: 1;
  /** The id of the machine's own state, which holds all others. */
  readonly root: string;
  /** Keyed by XState's state node id. */
  readonly states: Readonly<Record<string, StateOutline>>;
  readonly transitions: readonly TransitionOutline[];
}

export interface StateOutline {
  /** The state's key in its parent, as a snapshot's value spells it. */
  readonly name: string;
  readonly kind: 'atomic' | 'compound' | 'parallel' | 'final' | 'history' | 'deep-history';
  readonly children: readonly string[];
  /** The child that a compound state starts in, or the default target of a history state. */
  readonly initial?: string;
  readonly entry: readonly string[];
  readonly exit: readonly string[];
  readonly invokes: readonly string[];
  readonly description?: string;
}

export type Trigger =
  | { readonly kind: 'event'; readonly event: string }
  | { readonly kind: 'after'; readonly delay: number | string }
  | { readonly kind: 'always' }
  /** `actor` is absent when the source state itself is done. */
  | { readonly kind: 'done' | 'error' | 'snapshot'; readonly actor?: string };

export interface TransitionOutline {
  /** `<source id>#<position among the transitions of the source>` */
  readonly id: string;
  readonly source: string;
  /** Empty when the transition only runs actions. */
  readonly targets: readonly string[];
  readonly trigger: Trigger;
  /** The guard's name; empty when it is a function without one. */
  readonly guard?: string;
  readonly actions: readonly string[];
}

/** Describes a machine without running any of its actions, guards or actors. */
export function outlineMachine(machine: AnyStateMachine): MachineOutline {
  const ids = stateIds(machine);
  const idOf = (state: AnyStateNode): string => ids.get(state) ?? state.id;
  return {
    version: 1,
    root: idOf(machine.root),
    states: Object.fromEntries([...ids].map(([state, id]) => [id, outlineState(state, idOf)])),
    transitions: [...transitionIds(machine)].map(([transition, id]) => ({
      id,
      source: idOf(transition.source),
      targets: (transition.target ?? []).map(idOf),
      trigger: triggerOf(transition),
      ...(transition.guard ? { guard: guardName(transition.guard) } : {}),
      actions: transition.actions.map(actionName),
    })),
  };
}

/** The outline's id for each of a machine's transition objects, as inspection reports them. */
export function transitionIds(machine: AnyStateMachine): Map<AnyTransitionDefinition, string> {
  const ids = new Map<AnyTransitionDefinition, string>();
  for (const [state, id] of stateIds(machine)) {
    const transitions = [...[...state.transitions.values()].flat(), ...(state.always ?? [])];
    transitions.forEach((transition, position) => ids.set(transition, `${id}#${position}`));
  }
  return ids;
}

/** The ids of the states that a snapshot's value makes active, outermost first. */
export function activeStates(outline: MachineOutline, value: StateValue): string[] {
  const within = (id: string, inner: StateValue | undefined): string[] => {
    const parts = new Map(typeof inner === 'string' ? [[inner, {}]] : Object.entries(inner ?? {}));
    const active = (outline.states[id]?.children ?? []).flatMap((child) => {
      const name = outline.states[child]?.name ?? '';
      return parts.has(name) ? within(child, parts.get(name)) : [];
    });
    return [id, ...active];
  };
  return within(outline.root, value);
}

/** XState lets two states share an id, and an outline cannot: the later ones get a number. */
function stateIds(machine: AnyStateMachine): Map<AnyStateNode, string> {
  const ids = new Map<AnyStateNode, string>();
  const taken = new Set<string>();
  const visit = (state: AnyStateNode): void => {
    let id = state.id;
    for (let copy = 2; taken.has(id); copy++) id = `${state.id} (${copy})`;
    taken.add(id);
    ids.set(state, id);
    Object.values(state.states).forEach(visit);
  };
  visit(machine.root);
  return ids;
}

function outlineState(state: AnyStateNode, idOf: (state: AnyStateNode) => string): StateOutline {
  const initial = initialOf(state);
  return {
    name: state.key,
    kind: state.type === 'history' && state.history === 'deep' ? 'deep-history' : state.type,
    children: Object.values(state.states).map(idOf),
    ...(initial ? { initial: idOf(initial) } : {}),
    // From the config, because XState adds the timers of delayed transitions to `state.entry`.
    entry: listOf(state.config.entry).map(actionName),
    exit: listOf(state.config.exit).map(actionName),
    invokes: state.invoke.map((_, position) => invokeName(state, position)),
    ...(state.description ? { description: state.description } : {}),
  };
}

function initialOf(state: AnyStateNode): AnyStateNode | undefined {
  if (state.type === 'compound') return state.initial.target[0];
  const target: unknown = state.config.target;
  if (state.type !== 'history' || typeof target !== 'string') return undefined;
  if (target.startsWith('#')) return state.machine.getStateNodeById(target);
  return (
    state.parent?.states[target] ??
    target.split('.').reduce<AnyStateNode | undefined>((at, key) => at?.states[key], state.parent)
  );
}

function triggerOf(transition: AnyTransitionDefinition): Trigger {
  const { source, eventType } = transition;
  if (eventType === '') return { kind: 'always' };
  const delayed = source.after.find((candidate) => candidate.eventType === eventType);
  if (delayed) return { kind: 'after', delay: delayed.delay as number | string };
  if (eventType === `xstate.done.state.${source.id}`) return { kind: 'done' };
  for (const [position, { id }] of source.invoke.entries()) {
    const actor = invokeName(source, position);
    if (eventType === `xstate.done.actor.${id}`) return { kind: 'done', actor };
    if (eventType === `xstate.error.actor.${id}`) return { kind: 'error', actor };
    if (eventType === `xstate.snapshot.${id}`) return { kind: 'snapshot', actor };
  }
  return { kind: 'event', event: eventType };
}

function invokeName(state: AnyStateNode, position: number): string {
  const { src, id } = listOf(state.config.invoke)[position] as { src: unknown; id?: string };
  if (typeof src === 'string') return src;
  const machineId = (src as { id?: unknown } | undefined)?.id;
  return id ?? (typeof machineId === 'string' && machineId !== '(machine)' ? machineId : 'actor');
}

function guardName(guard: unknown, isNested = false): string {
  const { guards, stateValue } = guard as { guards?: unknown[]; stateValue?: StateValue };
  if (stateValue !== undefined) return `in ${stateValueName(stateValue)}`;
  if (!Array.isArray(guards)) return nameOf(guard);
  const operands = guards.map((operand) => guardName(operand, true) || '…');
  const operator = nameOf(guard);
  if (operator === 'not') return `not ${operands.join()}`;
  const joined = operands.join(` ${operator} `);
  return isNested ? `(${joined})` : joined;
}

function stateValueName(value: StateValue): string {
  if (typeof value === 'string') return value;
  return Object.entries(value)
    .map(([key, inner]) => `${key}.${stateValueName(inner ?? '')}`)
    .join(', ');
}

function actionName(action: unknown): string {
  const name = nameOf(action).replace(/^xstate\./, '');
  const { event } = action as { event?: { type?: unknown } };
  return typeof event?.type === 'string' ? `${name} ${event.type}` : name;
}

// An inline function takes the name of the property that holds it, which says nothing.
const PROPERTY_NAMES: readonly string[] = ['guard', 'actions', 'entry', 'exit'];

function nameOf(item: unknown): string {
  if (typeof item === 'string') return item;
  const { type, name } = item as { type?: unknown; name?: unknown };
  if (typeof type === 'string') return type;
  return typeof name === 'string' && !PROPERTY_NAMES.includes(name) ? name : '';
}

function listOf(items: unknown): unknown[] {
  return [items].flat().filter((item) => item !== undefined);
}
