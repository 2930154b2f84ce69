import { isDeepStrictEqual } from 'node:util';

export interface Leeway {
  /** How far two numbers may be apart. */
  tolerance: number;
  /** Whether a field, such as `header.stamp`, is left out. */
  ignores(field: string): boolean;
}

export interface Difference {
  /** Such as `pose.x`. Empty for the message as a whole. */
  field: string;
  then: unknown;
  now: unknown;
}

/** The first field in which two messages differ. */
export function firstDifference(
  then: unknown,
  now: unknown,
  leeway: Leeway,
  field = '',
): Difference | undefined {
  if (field && leeway.ignores(field)) return undefined;
  const here = { field, then, now };
  if (typeof then === 'number' && typeof now === 'number') {
    return Object.is(then, now) || Math.abs(then - now) <= leeway.tolerance ? undefined : here;
  }
  if (!hasFields(then) || !hasFields(now) || isList(then) !== isList(now)) {
    return isDeepStrictEqual(then, now) ? undefined : here;
  }
  if (isList(then) && isDeepStrictEqual(then, now)) return undefined;
  for (const key of new Set([...Object.keys(then), ...Object.keys(now)])) {
    const found = firstDifference(then[key], now[key], leeway, field ? `${field}.${key}` : key);
    if (found) return found;
  }
  return isList(then) && then.length !== now.length ? here : undefined;
}

const isList = (value: object): boolean =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);

function hasFields(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return isList(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value));
}
