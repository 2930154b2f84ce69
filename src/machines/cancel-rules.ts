// What a cancellation does to a machine, for the runtime and for the model that `checkNode` explores.
import {
  pathToStateValue,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  type AnyStateNode,
} from 'xstate';

/** The tag of a state that must finish before a cancellation takes effect. */
export const SHIELDED_TAG = 'shielded';

/** A wildcard is not a plan for stopping, so only a transition that names `cancel` counts. */
const cancelSources = (snapshot: AnyMachineSnapshot): AnyStateNode[] =>
  (snapshot.machine as AnyStateMachine)
    .getTransitionData(snapshot, { type: 'cancel' })
    .filter(({ eventType }) => eventType === 'cancel')
    .map(({ source }) => source);

export function handlesCancel(snapshot: AnyMachineSnapshot): boolean {
  return cancelSources(snapshot).length > 0 && snapshot.can({ type: 'cancel' });
}

const regionOf = (state: AnyStateNode): AnyStateNode =>
  !state.parent || state.parent.type === 'parallel' ? state : regionOf(state.parent);

/** The parallel regions that would take `cancel`. A handler outside any region gives the root. */
export function regionsThatCancel(snapshot: AnyMachineSnapshot): AnyStateNode[] {
  return [...new Set(cancelSources(snapshot).map(regionOf))];
}

function isFinished(state: AnyStateNode, snapshot: AnyMachineSnapshot): boolean {
  const children = Object.values(state.states).filter(({ type }) => type !== 'history');
  if (state.type === 'parallel') return children.every((child) => isFinished(child, snapshot));
  return children.some(
    ({ type, path }) => type === 'final' && snapshot.matches(pathToStateValue(path)),
  );
}

/** Whether all that still runs is regions without a handler, which must not keep a robot moving. */
export function isOnlyUnhandledLeft(
  regions: readonly AnyStateNode[],
  snapshot: AnyMachineSnapshot,
): boolean {
  return !snapshot.hasTag(SHIELDED_TAG) && regions.every((region) => isFinished(region, snapshot));
}
