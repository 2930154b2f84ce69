import { getAdjacencyMap } from 'xstate/graph';
import type { Model } from './model.js';
import type { NodeCheckOptions } from './options.js';
import { keyOf, type Move, type Situation } from './situation.js';

export const DEFAULT_MAX_SITUATIONS = 10_000;
export const DEFAULT_MAX_DEPTH = 1000;

/** The last step of a path. Only the start has no move. */
export interface Step {
  readonly before?: Step;
  readonly move?: Move;
  readonly situation: Situation;
  readonly key: string;
  readonly depth: number;
}

export interface Graph {
  /** The shortest path to each situation, nearest first. */
  readonly shortest: ReadonlyMap<string, Step>;
  /** The start, and each move that does anything after the shortest path to where it is made. */
  readonly steps: readonly Step[];
  /** The limit that the search reached, if it did. */
  readonly limit: string | undefined;
}

export function pathTo(last: Step): Step[] {
  const steps = [];
  for (let step: Step | undefined = last; step; step = step.before) steps.push(step);
  return steps.reverse();
}

function movesIn(situation: Situation, options: NodeCheckOptions): Move[] {
  const { messages = [], events = [], actors = {} } = options;
  const { timers, running, time, phase } = situation;
  const arrivals: Move[] = [
    ...messages.map(([topic, data], n): Move => ({
      type: `message ${n}`,
      kind: 'message',
      topic,
      data,
    })),
    ...events.map((event, n): Move => ({ type: `event ${n}`, kind: 'event', event })),
    ...running.flatMap((invocation) => {
      const { name, id } = invocation;
      const { outputs = [undefined], errors = [failureOf(name)] } = actors[name] ?? {};
      const ending =
        (kind: 'done' | 'error') =>
        (value: unknown, n: number): Move => {
          return { type: `${kind} ${id} ${n}`, kind, invocation, value };
        };
      return [...outputs.map(ending('done')), ...errors.map(ending('error'))];
    }),
  ];
  // What comes at the last moment can start a timer that an older one overtakes.
  const waitMs = (timers[0]?.at ?? time) - time;
  return [
    ...arrivals,
    ...timers.map((timer, n): Move => ({ type: `timer ${n}`, kind: 'timer', timer })),
    ...(phase === 'active' ? [{ type: 'cancel', kind: 'cancel' } as const] : []),
    ...(waitMs > 0 ? arrivals.map((move) => ({ ...move, type: `late ${move.type}`, waitMs })) : []),
  ];
}

/** Without a stack, which would cost more than the transition and point only here. */
function failureOf(name: string): Error {
  const message = `the check made "${name}" fail`;
  return Object.assign(Object.create(Error.prototype) as Error, { message, stack: message });
}

/** Searches all situations that can be reached, breadth first. */
export function explore(model: Model, input: unknown, options: NodeCheckOptions): Graph {
  const { maxSituations = DEFAULT_MAX_SITUATIONS, maxDepth = DEFAULT_MAX_DEPTH } = options;
  const stepTo = (situation: Situation, before?: Step, move?: Move): Step => {
    const key = keyOf(situation, options.distinguish);
    return { before, move, situation, key, depth: before ? before.depth + 1 : 0 };
  };
  const start = stepTo(model.start(input));
  const logic = {
    getInitialSnapshot: () => start,
    transition: (step: Step, move: Move): Step => {
      const next = model.next(step.situation, move);
      const isIgnored =
        (move.kind === 'message' || move.kind === 'event') &&
        next.phase !== 'ended' &&
        next.trail.transitions.length === 0;
      return next === step.situation || isIgnored ? step : stepTo(next, step, move);
    },
  };

  let count = 0;
  let limit: string | undefined;
  const adjacency = getAdjacencyMap(
    logic as never,
    {
      events: ({ situation }: Step) => movesIn(situation, options),
      serializeState: ({ key }: Step) => key,
      serializeEvent: ({ type }: Move) => type,
      stopWhen: ({ situation, depth }: Step) => {
        if (++count > maxSituations) limit ??= `maxSituations (${maxSituations})`;
        if (depth > maxDepth) limit ??= `maxDepth (${maxDepth})`;
        return limit !== undefined || situation.phase === 'ended';
      },
    } as never,
  ) as unknown as Record<string, { state: Step; transitions: Record<string, { state: Step }> }>;

  const shortest = new Map(Object.entries(adjacency).map(([key, { state }]) => [key, state]));
  const steps = Object.values(adjacency).flatMap(({ state, transitions }) =>
    Object.values(transitions).flatMap((edge) => (edge.state === state ? [] : [edge.state])),
  );
  return { shortest, steps: [start, ...steps], limit };
}
