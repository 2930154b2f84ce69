import type { MachineNodeDefinition } from '../../machines/machine-node.js';
import { activeStates, outlineMachine } from '../../machines/outline.js';
import { handlesCancel, SHIELDED_TAG } from '../../machines/cancel-rules.js';
import { UnrosError } from '../../runtime/errors.js';
import { indent } from '../verdict.js';
import { coverageOf } from './coverage.js';
import { explore, type Graph, type Step } from './explore.js';
import { Model } from './model.js';
import { Narrator } from './narrator.js';
import type { NodeCheckOptions } from './options.js';
import { Replayer, type Outcome } from './replay.js';
import { NodeCheckError, type NodeCheck, type PathStep } from './result.js';
import { fingerprint, keyOf } from './situation.js';

/** How many steps are run of a search that hit a limit, in case one already shows a fault. */
const STEPS_WHEN_INCOMPLETE = 5000;

/** A path that has no cancellation gets one when it is run. */
const lengthOf = ({ depth, situation }: Step): number =>
  depth + Number(situation.phase === 'active');

/** Each situation gets a run, and so does each move, unless only the timers tell it from another. */
function needsRun(step: Step, graph: Graph, seen: Set<string>, options: NodeCheckOptions): boolean {
  const { before, move, situation, key } = step;
  if (!before || !move) return true;
  // Every run ends by cancelling.
  if (move.kind === 'cancel') return false;
  const signature = fingerprint([
    keyOf({ ...before.situation, timers: [] }, options.distinguish),
    move.kind === 'timer' || move.type.replace('late ', ''),
    [...new Set(situation.trail.transitions)].sort(),
  ]);
  const isNew = !seen.has(signature);
  seen.add(signature);
  return isNew || graph.shortest.get(key) === step;
}

export async function checkMachine(
  node: MachineNodeDefinition,
  options: NodeCheckOptions,
): Promise<NodeCheck> {
  const outline = outlineMachine(node.machine);
  const model = new Model(node, outline);
  checkActorNames(node, model, options);
  const narrator = new Narrator(outline);
  const replayer = new Replayer(node, outline, options);
  const { problem } = await replayer.run(undefined);
  let graph: Graph;
  try {
    graph = explore(model, replayer.input, options);
  } catch (error) {
    if (!problem) throw error;
    throw new UnrosError('CHECK_FAILED', problem.text, { ...problem, path: node.name });
  }

  const passed: Step[] = [];
  const seen = new Set<string>();
  let runs = 0;
  const reject = (
    code: NodeCheckError['code'],
    text: string,
    steps: PathStep[],
    cause?: unknown,
  ): Error => {
    const check = coverageOf(graph, passed, runs, narrator);
    const details = { path: node.name, check, steps, ...(cause !== undefined && { cause }) };
    return new NodeCheckError(code as 'CHECK_FAILED', text, details);
  };

  let budget = graph.limit ? STEPS_WHEN_INCOMPLETE : Infinity;
  for (const step of graph.steps.toSorted((a, b) => lengthOf(a) - lengthOf(b))) {
    if (needsRun(step, graph, seen, options)) {
      if ((budget -= lengthOf(step)) < 0) break;
      runs++;
      const outcome = await replayer.run(step);
      if (outcome.problem) {
        const [text, steps] = describeFailure(step, outcome, model, narrator);
        throw reject('CHECK_FAILED', text, steps, outcome.problem.cause);
      }
      if (outcome.strayedTo) {
        const steps = narrator.path(step);
        const text =
          `the check is incomplete: the running machine is in ${narrator.place(outcome.strayedTo)} after\n${narrator.tell(steps)}\n` +
          'It depends on more than its context and events: a random number, an outside variable, or an action that sends to it.';
        throw reject('CHECK_INCOMPLETE', text, steps);
      }
    }
    passed.push(step);
  }
  if (graph.limit) throw reject('CHECK_INCOMPLETE', describeLimit(graph, runs), []);

  const check = coverageOf(graph, passed, runs, narrator);
  if (!options.strict || check.deadEnds.length + check.states.unreached.length === 0) return check;
  const text = `it has dead ends or states that are never reached.\n${check.summary}`;
  throw reject('CHECK_FAILED', text, [...(check.deadEnds[0]?.path ?? [])]);
}

function checkActorNames(
  node: MachineNodeDefinition,
  model: Model,
  options: NodeCheckOptions,
): void {
  const names = new Set(model.invocations.map(({ name }) => name));
  const unknown = Object.keys(options.actors ?? {}).find((name) => !names.has(name));
  if (unknown === undefined) return;
  const message = `it invokes no actor "${unknown}". It invokes: ${[...names].join(', ') || 'none'}.`;
  throw new UnrosError('INVALID_ARGUMENT', message, { path: node.name });
}

function describeFailure(
  step: Step,
  { problem, wasCancelledAfter, value }: Outcome,
  model: Model,
  narrator: Narrator,
): [string, PathStep[]] {
  const { move, situation } = step;
  const steps = narrator.path(step);
  const hints: string[] = [];
  let cancelledIn: Step | undefined = wasCancelledAfter ? step : undefined;
  for (let each: Step | undefined = step; each; each = each.before) {
    if (each.move?.kind === 'cancel') cancelledIn = each.before;
  }
  let last = situation;
  if (wasCancelledAfter) {
    last = model.next(situation, { type: 'cancel', kind: 'cancel' });
    const states = activeStates(narrator.outline, last.snapshot.value);
    steps.push({ text: 'the node is cancelled', transitions: last.trail.transitions, states });
    if (!handlesCancel(situation.snapshot) && !situation.snapshot.hasTag(SHIELDED_TAG)) {
      hints.push('No transition handles "cancel" there, so only the exit actions ran.');
    }
  }
  if (last.isCancelled && last.phase !== 'ended') {
    const hanging = last.running.map(({ name }) => ` and "${name}" hangs`).join('');
    const states = activeStates(narrator.outline, value ?? last.snapshot.value);
    steps.push({ text: `no message comes${hanging}`, transitions: [], states });
  }
  if (move?.kind === 'error' && situation.snapshot.status === 'error') {
    const { name, state } = move.invocation;
    hints.push(`Give the invoke of "${name}" in ${narrator.state(state)} an onError transition.`);
  } else if (move?.kind === 'done' && move.value === undefined && !cancelledIn) {
    const { name } = move.invocation;
    hints.push(`If it needs the output, pass { actors: { '${name}': { outputs: […] } } }.`);
  }

  const place = narrator.place(cancelledIn?.situation.snapshot.value ?? value ?? {});
  const heading = `it is not safe ${cancelledIn ? 'when cancelled ' : ''}${place ? `in ${place}` : 'at its start'}:`;
  const lines = [
    heading,
    indent(problem!.text),
    'The shortest path:',
    narrator.tell(steps),
    ...hints,
  ];
  return [lines.join('\n'), steps];
}

function describeLimit({ shortest, limit }: Graph, runs: number): string {
  const values = new Map<string, Set<string>>();
  for (const { situation } of shortest.values()) {
    for (const [name, value] of Object.entries(situation.snapshot.context ?? {})) {
      values.set(name, (values.get(name) ?? new Set<string>()).add(fingerprint(value)));
    }
  }
  const [name, seen] = [...values].sort(([, a], [, b]) => b.size - a.size)[0] ?? [];
  const culprit = seen && seen.size > 2 ? ` The context's "${name}" took ${seen.size} values.` : '';
  return (
    `the check is incomplete: it reached ${limit}, and only its ${runs} shortest paths were run.${culprit} ` +
    'Pass "distinguish" to say which part of the context matters, or raise the limit.'
  );
}
