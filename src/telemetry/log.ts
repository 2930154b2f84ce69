import type { Identity } from '../runtime/identity.js';
import type { Runtime } from '../runtime/runtime.js';
import { loggable, type Loggable } from './loggable.js';

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

/** No call throws or blocks, whatever it is given. An `Error` keeps its stack and cause. */
export type Log = { readonly [Level in LogLevel]: (message: unknown, fields?: unknown) => void };

/** One log call, as plain JSON. */
export interface LogRecord {
  /** Milliseconds since the app started. */
  readonly time: number;
  readonly level: LogLevel;
  readonly id: string;
  readonly path: string;
  readonly message: string;
  /** What the call gave, over the scope's `locals`. An error is `{ name, message, stack, … }`. */
  readonly fields?: { readonly [key: string]: Loggable };
  readonly tags?: readonly string[];
  readonly source?: string;
}

type Fields = NonNullable<LogRecord['fields']>;

export function isLoggedError(
  value: Loggable,
): value is Fields & { stack: string; message: string } {
  const { stack, message } = (value ?? {}) as Fields;
  return typeof stack === 'string' && typeof message === 'string';
}

function asFields(given: unknown): Fields {
  if (given === undefined) return {};
  const value = loggable(given);
  if (isLoggedError(value)) return { error: value };
  const isRecord = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isRecord ? (value as Fields) : { value };
}

function describe(message: unknown): { text: string; fields: Fields } {
  if (typeof message === 'string') return { text: message, fields: {} };
  const value = loggable(message);
  if (isLoggedError(value)) return { text: value.message, fields: { error: value } };
  const isData = typeof value === 'object' && value !== null;
  return isData ? { text: '', fields: asFields(message) } : { text: String(value), fields: {} };
}

export function createLog({ id, path, tags, locals, source }: Identity, runtime: Runtime): Log {
  const at = (level: LogLevel) => (message: unknown, given?: unknown) => {
    const { text, fields: own } = describe(message);
    const fields = { ...asFields(locals), ...own, ...asFields(given) };
    runtime.write({
      time: runtime.world.now(),
      level,
      id,
      path,
      message: text,
      ...(Object.keys(fields).length > 0 && { fields }),
      ...(tags.length > 0 && { tags }),
      ...(source && { source }),
    });
  };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
