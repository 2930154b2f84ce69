import type { MachineOutline, StateOutline, TransitionOutline } from '../machines/outline.js';
import { UnrosError } from '../runtime/errors.js';

const STATE_KINDS = ['atomic', 'compound', 'parallel', 'final', 'history', 'deep-history'];
const TRIGGER_KINDS = ['event', 'after', 'always', 'done', 'error', 'snapshot'];

/** An outline may come from a file: one that is newer or damaged is refused before it is drawn. */
export function checkedOutline(outline: MachineOutline): MachineOutline {
  const { version, root, states, transitions } = outline;
  if (version !== 1) refuse(`it has version ${version}, and this unros knows 1. Update unros`);
  const ids = new Set<unknown>([root]);
  for (const id of ids) {
    const state = isText(id) && Object.hasOwn(states ?? {}, id) ? states[id] : undefined;
    if (!isState(state)) return refuse(`its state ${id} is missing or damaged`);
    for (const child of state.children) {
      if (ids.has(child)) refuse(`its state ${child} is in two places`);
      ids.add(child);
    }
  }
  if (!Array.isArray(transitions) || !transitions.every((each) => isTransition(each, ids))) {
    refuse('its transitions are damaged');
  }
  return outline;
}

function refuse(reason: string): never {
  throw new UnrosError('INVALID_OUTLINE', `cannot draw this outline of a machine: ${reason}.`);
}

function isState(state: StateOutline | undefined): state is StateOutline {
  if (!state || !STATE_KINDS.includes(state.kind)) return false;
  const { name, description = '', children, entry, exit, invokes } = state;
  return [[name, description], children, entry, exit, invokes].every(isTexts);
}

function isTransition(transition: TransitionOutline | undefined, ids: Set<unknown>): boolean {
  if (!transition || !TRIGGER_KINDS.includes(transition.trigger?.kind)) return false;
  const { id, source, targets, trigger, guard = '', actions } = transition;

  const detail = trigger.kind === 'event' ? trigger.event : 'actor' in trigger ? trigger.actor : '';
  return (
    [[id, guard, detail], targets, actions].every(isTexts) &&
    (trigger.kind !== 'after' || isText(trigger.delay) || typeof trigger.delay === 'number') &&
    [source, ...targets].every((state) => ids.has(state))
  );
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}

function isTexts(value: unknown): boolean {
  return Array.isArray(value) && value.every(isText);
}
