import { stripVTControlCharacters } from 'node:util';
import type { NodeCheck, NodeCheckError, PathStep } from '../testing/check/result.js';
import type { Line, Mark } from './diagram.js';
import type { Highlights } from './machine-diagram.js';

/** What `checkNode` resolves to or rejects with, for a machine node. */
export type CheckResult = NodeCheck | NodeCheckError;

const CAPTION_LINES = 40;

export function isCheckResult(value: object): value is CheckResult {
  return 'deadEnds' in value || ('check' in value && 'steps' in value);
}

export function checkOf(result: CheckResult): NodeCheck {
  return 'check' in result ? result.check : result;
}

/** The failing path if there is one, and otherwise the coverage. */
export function checkHighlights(result: CheckResult): Highlights {
  if (!('check' in result)) return coverage(result, result.summary);
  const { check, steps, message } = result;
  return steps.length > 0 ? path(check, steps, message) : coverage(check, message);
}

function coverage({ states, transitions, deadEnds }: NodeCheck, text: string): Highlights {
  const marks = ({ covered, unreached }: NodeCheck['states']): [string, Mark][] => [
    ...covered.map((id): [string, Mark] => [id, 'covered']),
    ...unreached.map((id): [string, Mark] => [id, 'missed']),
  ];
  const stuck = deadEnds.map(({ state }): [string, Mark] => [state, 'failed']);
  return {
    states: new Map([...marks(states), ...stuck]),
    transitions: new Map(marks(transitions).map(([id, mark]) => [id, { mark }])),
    caption: caption(text),
  };
}

function path({ outline }: NodeCheck, steps: readonly PathStep[], text: string): Highlights {
  const states = new Map<string, Mark>();
  const numbers = new Map<string, number[]>();
  steps.forEach((step, index) => {
    for (const id of step.states) states.set(id, 'path');
    for (const id of step.transitions) numbers.set(id, [...(numbers.get(id) ?? []), index + 1]);
  });
  // An eventless transition leaves a state within the step that entered it.
  for (const { id, source } of outline.transitions) if (numbers.has(id)) states.set(source, 'path');
  for (const id of steps.at(-1)!.states) {
    if (outline.states[id]?.children.length === 0) states.set(id, 'failed');
  }
  const transitions = [...numbers].map(
    ([id, taken]) => [id, { mark: 'path', steps: `(${taken.join(', ')})` }] as const,
  );
  return { states, transitions: new Map(transitions), caption: caption(text) };
}

function caption(text: string): Line[] {
  const lines = stripVTControlCharacters(text).split('\n');
  if (lines.length > CAPTION_LINES) lines.splice(CAPTION_LINES, Infinity, '…');
  return lines.map((line, index) => ({
    spans: [{ role: index === 0 ? 'event' : 'action', text: line }],
  }));
}
