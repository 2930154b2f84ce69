import { messageOf, UnrosError } from '../runtime/errors.js';
import type { Engine } from './engine.js';
import type { Run } from './run.js';

/** A test's own condition. It fails by throwing or by returning `false`. */
export type Condition<Args extends unknown[]> = (...args: Args) => unknown;

export interface Problem {
  readonly text: string;
  readonly cause?: unknown;
}

export const indent = (text: string): string => text.replace(/^/gm, '  ');

export function problemOf(name: string, result: unknown): Problem | undefined {
  return result === false ? { text: `${name} returned false` } : undefined;
}

export function thrownBy(name: string, cause: unknown): Problem {
  return { text: `${name} failed: ${messageOf(cause)}`, cause };
}

export function checkInvariant(invariant: () => unknown): Problem | undefined {
  let result: unknown;
  try {
    result = invariant();
  } catch (cause) {
    return thrownBy('the invariant', cause);
  }
  if (!(result instanceof Promise)) return problemOf('the invariant', result);
  result.catch(() => {});
  throw new UnrosError('INVALID_ARGUMENT', 'An invariant must not be async.');
}

/** What is wrong with how a run ended, if anything is. */
export async function judge(
  run: Run,
  engine: Engine,
  { atEnd, codes }: { atEnd: Condition<[Run]> | undefined; codes: readonly number[] },
): Promise<Problem | undefined> {
  const { late, leftRunning, trace } = engine;
  if (late && !codes.includes(124)) return { text: late };
  if (!codes.includes(run.code)) {
    return { text: trace.firstError ?? `it ended with code ${run.code}` };
  }
  if (leftRunning.length > 0) return { text: `it left running: ${leftRunning.join('; ')}` };
  try {
    return problemOf('atEnd', await atEnd?.(run));
  } catch (cause) {
    return thrownBy('atEnd', cause);
  }
}
