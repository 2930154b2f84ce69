import { types } from 'node:util';

export type Loggable =
  null | boolean | number | string | readonly Loggable[] | { readonly [key: string]: Loggable };

export const MAX_LOGGED_DEPTH = 32;
export const MAX_LOGGED_VALUES = 2000;
export const MAX_LOGGED_TEXT = 65_536;
const SHOWN_ELEMENTS = 16;

/** A copy of any value as plain JSON, within limits. It never throws. */
export function loggable(value: unknown): Loggable {
  let budget = MAX_LOGGED_VALUES;
  const above: object[] = [];

  const guarded = (read: () => unknown): Loggable => {
    const depth = above.length;
    try {
      return convert(read());
    } catch {
      return '[unreadable]';
    } finally {
      above.length = depth;
    }
  };

  const list = (items: Iterable<unknown>): Loggable[] => {
    const result: Loggable[] = [];
    for (const item of items) {
      if (budget <= 0) return [...result, '[more]'];
      result.push(guarded(() => item));
    }
    return result;
  };

  const record = (source: object, keys: string[]): Loggable => {
    const entries: [string, Loggable][] = [];
    for (const key of keys) {
      if (entries.length >= MAX_LOGGED_VALUES - 1) {
        entries.push(['…', '[more]']);
        break;
      }
      entries.push([key, guarded(() => (source as Record<string, unknown>)[key])]);
    }
    return Object.fromEntries(entries);
  };

  const convert = (item: unknown): Loggable => {
    budget--;
    if (typeof item !== 'object' || item === null) return primitive(item);
    if (above.includes(item)) return '[circular]';
    const isError = item instanceof Error || types.isNativeError(item);
    // An error is what the reader came for, so it is kept when other data is cut.
    const isOver = isError ? budget < -MAX_LOGGED_VALUES : budget < 0;
    if (isOver || above.length >= MAX_LOGGED_DEPTH * (isError ? 2 : 1)) return '[more]';
    above.push(item);
    if (isError) return record(item, errorKeys(item));
    if (types.isDate(item))
      return Number.isNaN(item.getTime()) ? 'Invalid Date' : item.toISOString();
    if (types.isTypedArray(item)) {
      const more = item.length > SHOWN_ELEMENTS ? ',…' : '';
      return `${item.constructor.name}(${item.length}) [${item.subarray(0, SHOWN_ELEMENTS).join()}${more}]`;
    }
    if (item instanceof URL || item instanceof RegExp) return String(item);
    if (Array.isArray(item) || types.isSet(item) || types.isMap(item)) return list(item);
    return record(item, Object.keys(item));
  };

  return guarded(() => value);
}

function errorKeys(error: Error): string[] {
  const present = ['code', 'cause', 'errors'].filter((key) => key in error);
  const stack = typeof error.stack === 'string' ? ['stack'] : [];
  return [...new Set(['name', 'message', ...stack, ...present, ...Object.keys(error)])].filter(
    (key) => key !== 'path' || (error as { path?: unknown }).path !== undefined,
  );
}

function primitive(value: unknown): Loggable {
  if (typeof value === 'string') {
    return value.length > MAX_LOGGED_TEXT ? `${value.slice(0, MAX_LOGGED_TEXT)}[more]` : value;
  }
  if (typeof value === 'function') return `[function ${value.name}]`;
  const isJson = value === null || typeof value === 'boolean' || Number.isFinite(value);
  return isJson ? (value as Loggable) : String(value);
}
