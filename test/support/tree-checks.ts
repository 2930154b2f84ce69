// What must hold of every result of `runTree`.
import { expect } from 'vitest';

const DEFERS = ['defer 2', 'defer 1'];
const DROPS = ['drop 2', 'drop 1'];

export function nothingOutlivesItsParent({ runs, handles, goals, faults }) {
  expect(faults).toEqual([]);
  expect(handles.filter((handle) => handle.isRunning).map(({ path }) => path)).toEqual([]);
  expect(goals.filter(({ actor }) => actor.getSnapshot().status !== 'done')).toHaveLength(0);
  for (const { scope, above, droppedAt } of runs) {
    expect(scope.signal.aborted).toBe(true);
    if (above) expect(droppedAt).toBeLessThan(above.droppedAt);
  }
}

export function cleanupAlwaysRuns({ runs, states, wasForced }) {
  for (const { events } of runs) {
    const defers = wasForced ? DEFERS.slice(0, Math.max(events.length - 2, 0)) : DEFERS;
    expect(events).toEqual([...defers, ...DROPS]);
  }
  for (const { entries, exits } of states) expect(exits).toBe(entries);
}

/** The exit code is what the log says happened, and every error is planned or explained. */
export function theEndIsExplained({ code, logs, wasForced }) {
  const said = (pattern) => logs.some(({ message }) => pattern.test(message));
  const errors = logs.flatMap(({ fields }) => fields?.error ?? []);
  const surprises = errors.filter(({ code, message }) => !code && !message.startsWith('Planned'));
  expect(surprises).toEqual([]);
  if (wasForced) expect(code).toBe(130);
  else if (said(/a failure reached the top/)) expect(code).toBe(1);
  else if (code === 1) expect(errors).not.toEqual([]);
  else expect(code).toBe(said(/did not stop before their deadline/) ? 124 : 0);
}
