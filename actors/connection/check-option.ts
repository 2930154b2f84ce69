import { inspect } from 'node:util';
import { UnrosError } from 'unros';

/** Refuses a wrong option when the node is defined, before anything moves. Not for secrets. */
export function checkOption(
  name: string,
  value: unknown,
  isRight: boolean,
  expected: string,
): void {
  if (isRight) return;
  throw new UnrosError(
    'INVALID_ARGUMENT',
    `${name} must be ${expected}, but it is ${inspect(value)}.`,
  );
}

export function checkPositive(options: Record<string, number | undefined>): void {
  for (const [name, value] of Object.entries(options)) {
    const isRight = value === undefined || (typeof value === 'number' && value > 0);
    checkOption(name, value, isRight, 'a number above 0');
  }
}
