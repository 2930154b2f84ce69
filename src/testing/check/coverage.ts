import type { StateValue } from 'xstate';
import { activeStates, type MachineOutline } from '../../machines/outline.js';
import type { Graph, Step } from './explore.js';
import type { Covered, DeadEnd, NodeCheck } from './result.js';
import type { Narrator } from './narrator.js';

/** The active states that have no active state in them. */
export function leavesOf(outline: MachineOutline, value: StateValue): string[] {
  return activeStates(outline, value).filter((id) => outline.states[id]!.children.length === 0);
}

/** The states in which the machine, or one region of it, can get stuck for good. */
function deadEndsIn({ shortest, steps }: Graph, outline: MachineOutline): Map<string, Step> {
  const comesFrom = new Map<string, string[]>();
  for (const { before, key, move } of steps) {
    if (!before || move!.kind === 'cancel') continue;
    if (!comesFrom.has(key)) comesFrom.set(key, []);
    comesFrom.get(key)!.push(before.key);
  }
  const leaves = new Map<string, string[]>();
  for (const [key, { situation }] of shortest) {
    if (situation.isCancelled) continue;
    const all = situation.phase === 'ended' ? [] : leavesOf(outline, situation.snapshot.value);
    // A region that is done may wait for the others.
    const working = all.filter((id) => outline.states[id]!.kind !== 'final');
    leaves.set(key, working.length > 0 ? working : all);
  }

  // A leaf can be left from wherever a move leaves it, and from wherever leads there.
  const canLeave = new Map([...leaves.keys()].map((key) => [key, new Set<string>()]));
  const pending = [...leaves.keys()];
  for (let key = pending.pop(); key !== undefined; key = pending.pop()) {
    for (const earlier of comesFrom.get(key) ?? []) {
      for (const leaf of leaves.get(earlier)!) {
        const isWayOut = !leaves.get(key)!.includes(leaf) || canLeave.get(key)!.has(leaf);
        if (!isWayOut || canLeave.get(earlier)!.has(leaf)) continue;
        canLeave.get(earlier)!.add(leaf);
        pending.push(earlier);
      }
    }
  }

  const deadEnds = new Map<string, Step>();
  for (const [key, ids] of leaves) {
    for (const id of ids) {
      if (!canLeave.get(key)!.has(id) && !deadEnds.has(id)) deadEnds.set(id, shortest.get(key)!);
    }
  }
  return deadEnds;
}

function split(all: readonly string[], seen: ReadonlySet<string>): Covered {
  return {
    covered: all.filter((id) => seen.has(id)),
    unreached: all.filter((id) => !seen.has(id)),
  };
}

/** What the steps that have passed have covered. */
export function coverageOf(
  graph: Graph,
  passed: readonly Step[],
  runs: number,
  narrator: Narrator,
): NodeCheck {
  const { outline } = narrator;
  const taken = new Set(passed.flatMap(({ situation }) => situation.trail.transitions));
  const entered = new Set(passed.flatMap(({ situation }) => situation.trail.entered));
  // A history state is never entered, only aimed at.
  for (const { id, targets } of outline.transitions) {
    if (taken.has(id)) for (const target of targets) entered.add(target);
  }
  const found = graph.limit ? [] : [...deadEndsIn(graph, outline)];
  const deadEnds = found.map(([state, step]): DeadEnd => ({ state, path: narrator.path(step) }));
  const check = {
    outline,
    states: split(Object.keys(outline.states), entered),
    transitions: split(
      outline.transitions.map(({ id }) => id),
      taken,
    ),
    deadEnds,
    situations: graph.shortest.size,
    runs,
  };
  return { ...check, summary: narrator.summary(check) };
}
