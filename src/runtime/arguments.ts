import { UnrosError } from './errors.js';

function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

export function invalidArgument(
  what: string,
  expected: string,
  value: unknown,
  path?: string,
): UnrosError {
  const message = `${what} must be ${expected}, but it is ${describe(value)}.`;
  return new UnrosError('INVALID_ARGUMENT', message, { path });
}

export function checkName(what: string, name: unknown): void {
  if (typeof name !== 'string' || name === '') throw invalidArgument(what, 'some text', name);
}

export function checkFunction(what: string, value: unknown, path?: string): void {
  if (typeof value !== 'function') throw invalidArgument(what, 'a function', value, path);
}

/** NaN would otherwise be a timer that never fires, or fires at once. */
export function checkDuration(what: string, ms: unknown, path?: string): void {
  if (typeof ms !== 'number' || !(ms >= 0)) {
    throw invalidArgument(what, 'a number of milliseconds, 0 or more', ms, path);
  }
}

export function checkChoice(
  what: string,
  value: unknown,
  choices: readonly string[],
  path?: string,
): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw invalidArgument(what, `one of ${choices.map((c) => `'${c}'`).join(', ')}`, value, path);
}
