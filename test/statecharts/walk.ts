import { defineApp, defineNode, type AppSetup } from 'unros';
import { expect } from 'vitest';
import { transition, type AnyStateMachine } from 'xstate';
import { getSimplePaths } from 'xstate/graph';
import { outlineMachine } from '../../dist/src/machines/outline.js';
import { createCharts } from '../../dist/src/runtime/runtime.js';
import { simulateWith } from '../../dist/src/testing/simulate.js';

/** Makes the runtime send a machine its events, by doing what a user or a device would. */
export interface Driver {
  setup(app: AppSetup): unknown;
  /** Tells the run of the machine that is watched from the others in the app. */
  isSubject(run): boolean;
  /** By event. Each gets the state that the machine is in. */
  causes: Record<string, (tools, state: string) => unknown>;
  /** Checks what the walk must leave behind, whichever way it went. */
  verify?(states: string[]): void;
}

/** A promise that the test resolves. */
export function gate() {
  let open: (value?: unknown) => void;
  const passed = new Promise((resolve) => (open = resolve));
  return { open, passed };
}

/** A node that, once cancelled, is not complete until the gate opens. */
export const slowToStop = (name: string, { passed }, onDrop = () => {}) =>
  defineNode(name, (node) => (node.onDrop(onDrop), node.cancelled.then(() => passed)), {
    stopTimeoutMs: 1e6,
  });

const nameOf = (value) =>
  typeof value === 'string'
    ? value
    : Object.entries(value).map(([key, inner]) => `${key}.${nameOf(inner)}`)[0];

/** Every way without a cycle to every state, followed by every event that the state takes. */
function pathsOf(machine: AnyStateMachine) {
  const events = machine.events.map((type) => ({ type }));
  const filterEvents = (state, event) => state.status === 'active' && state.can(event);
  return getSimplePaths(machine, { events, filterEvents }).flatMap(({ state, steps }) => {
    const way = steps
      .slice(1)
      .map((step, index) => `${nameOf(steps[index].state.value)} ${step.event.type}`);
    const last = events.filter((event) => filterEvents(state, event));
    return last.map(({ type }) => [...way, `${nameOf(state.value)} ${type}`]);
  });
}

/**
 * Steers the running runtime along each path of a machine. Whatever it does must be what XState
 * says, and it must reach a final state. Returns each `state event` that it could not be made to take.
 */
export async function walk(
  machine: AnyStateMachine,
  driverFor: (events: string[], poke: () => void) => Driver,
) {
  const paths = pathsOf(machine);
  const taken = new Set<string>();
  let onChartTransition;
  const charts = createCharts((...move) => onChartTransition(...move));
  for (const path of paths) {
    const seen: string[] = [];
    const states: string[] = [];
    let tools, snapshot;
    const next = () =>
      (seen.every((edge, index) => edge === path[index]) ? path[seen.length] : undefined)?.split(
        ' ',
      );
    // Some states last for one call only. The user's code that runs in them can still force an exit.
    const poke = () => void (next()?.[1] === 'force' && driver.causes.force(tools, next()[0]));
    const driver = driverFor(
      path.map((edge) => edge.split(' ')[1]),
      poke,
    );
    const moves = [];
    onChartTransition = (from, type, to, run) => {
      if (from.machine.id !== machine.id || !driver.isSubject(run)) return;
      moves.push([from, type, to]);
      seen.push(`${from.name} ${type}`);
      states.push(to.name);
    };
    let runtime;
    const script = async (sim) => {
      tools = { sim, runtime };
      for (let tried = -1; next() && tried < seen.length;) {
        tried = seen.length;
        const [state, type] = next();
        await driver.causes[type]?.(tools, state);
      }
    };
    const onStart = (engine) => void (runtime = engine.runtime);
    await simulateWith(defineApp('app', driver.setup), { script }, { onStart, host: { charts } });

    for (const [from, type, to] of moves) {
      [snapshot] = transition(machine, snapshot ?? from.snapshot, { type });
      expect(to.name, seen.join(', ')).toBe(nameOf(snapshot.value));
    }
    expect(snapshot?.status, seen.join(', ')).toBe('done');
    driver.verify?.(states);
    for (const edge of seen) taken.add(edge);
  }

  // However it is inherited, each transition that the chart declares has been taken somewhere.
  const { transitions, root } = outlineMachine(machine);
  const untaken = transitions.filter(({ source, trigger }) => {
    const isFrom = (state) => `${root}.${state}.`.startsWith(`${source}.`);
    return ![...taken].some(
      (edge) => isFrom(edge.split(' ')[0]) && edge.endsWith(` ${trigger['event']}`),
    );
  });
  expect(untaken).toEqual([]);
  return [...new Set(paths.flat())].filter((edge) => !taken.has(edge)).sort();
}
