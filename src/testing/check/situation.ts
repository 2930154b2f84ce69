import type { AnyEventObject, AnyMachineSnapshot, AnyStateNode } from 'xstate';
import type { Topic } from '../../messaging/topic.js';
import type { Invocation } from './variant.js';

export interface PendingTimer {
  /** What the machine cancels it by. */
  readonly id: string | undefined;
  readonly event: AnyEventObject;
  readonly delayMs: number;
  readonly at: number;
}

/** All that decides what a machine node can do next. */
export interface Situation {
  readonly snapshot: AnyMachineSnapshot;
  /** `shielded`: it has been cancelled, but not yet told. `ended` is for whatever reason. */
  readonly phase: 'active' | 'shielded' | 'cancelling' | 'ended';
  readonly isCancelled: boolean;
  /** Those that had a handler when it was told. */
  readonly regions: readonly AnyStateNode[];
  readonly time: number;
  /** Earliest first. */
  readonly timers: readonly PendingTimer[];
  /** The invocations that have yet to finish or fail. */
  readonly running: readonly Invocation[];
  /** For each topic, what was published last. A motor remembers that, though the chart does not. */
  readonly published: Readonly<Record<string, string>>;
  /** What the move that led here did. */
  readonly trail: Trail;
}

export interface Trail {
  readonly transitions: string[];
  readonly entered: string[];
  readonly fired: PendingTimer[];
}

/** Something that can happen to a machine node. `type` tells it from the others in a situation. */
export type Move = { readonly type: string; readonly waitMs?: number } & (
  | { readonly kind: 'message'; readonly topic: Topic; readonly data: unknown }
  | { readonly kind: 'event'; readonly event: AnyEventObject }
  | { readonly kind: 'done' | 'error'; readonly invocation: Invocation; readonly value: unknown }
  | { readonly kind: 'timer'; readonly timer: PendingTimer }
  | { readonly kind: 'cancel' }
);

export const timerLabel = ({ id, event }: Pick<PendingTimer, 'id' | 'event'>): string =>
  id ?? event.type;

/** Text that is equal for equal values, whatever a context holds. */
export function fingerprint(value: unknown, within: unknown[] = []): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (within.includes(value)) return 'cycle';
  if ('getSnapshot' in value && 'send' in value) return 'actor';
  if (value instanceof Date) return `date ${value.getTime()}`;
  if (value instanceof Error) return `error ${value.message}`;
  const inner = (part: unknown): string => fingerprint(part, [...within, value]);
  if (Symbol.iterator in value) return `[${Array.from(value as Iterable<unknown>, inner).join()}]`;
  const fields = Object.entries(value).map(([key, part]) => `${key}:${inner(part)}`);
  return `{${fields.sort().join()}}`;
}

/** Timers count by their order alone, which keeps the number of situations finite. */
export function keyOf(situation: Situation, distinguish?: (context: never) => unknown): string {
  const { snapshot, phase, isCancelled, regions, timers, running, published } = situation;
  // Nothing follows an end, so only where and how it came matters.
  if (phase === 'ended') return fingerprint([snapshot.value, isCancelled, published]);
  const history = Object.entries(snapshot.historyValue as Record<string, { id: string }[]>);
  const order = timers.map(
    (timer, index) => (timer.at === timers[index - 1]?.at ? '=' : '<') + timerLabel(timer),
  );
  return fingerprint([
    snapshot.value,
    distinguish ? distinguish(snapshot.context as never) : snapshot.context,
    history.map(([id, states]) => `${id}=${states.map((state) => state.id).join()}`).sort(),
    regions.map(({ id }) => id).sort(),
    [phase, isCancelled, order, running.map(({ id }) => id).sort(), published],
  ]);
}
