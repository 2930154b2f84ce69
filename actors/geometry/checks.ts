import { UnrosError } from 'unros';

/** Refuses the first of `values` that `accept` does not, by name. NaN is never accepted. */
export function requireNumbers(
  owner: string,
  expected: string,
  values: Record<string, number>,
  accept: (value: number) => boolean,
): void {
  for (const name in values) {
    const value = values[name];
    if (typeof value === 'number' && !Number.isNaN(value) && accept(value)) continue;
    throw new UnrosError('INVALID_NUMBER', `${owner}: ${name} must be ${expected}, not ${value}.`);
  }
}

export function requireFinite(owner: string, values: Record<string, number>): void {
  requireNumbers(owner, 'a finite number', values, Number.isFinite);
}

export function requirePositive(owner: string, values: Record<string, number>): void {
  requireNumbers(owner, 'a number above 0', values, (value) => value > 0 && value < Infinity);
}

export function requireNotNegative(owner: string, values: Record<string, number>): void {
  requireNumbers(owner, '0 or more', values, (value) => value >= 0 && value < Infinity);
}
