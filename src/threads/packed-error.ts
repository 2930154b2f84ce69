import { inspect, types } from 'node:util';
import { UnrosError } from '../runtime/errors.js';

/** Whatever was thrown, on its way to another thread. A structured clone would lose its `code`. */
export type PackedError =
  | { readonly thrown: unknown }
  | {
      readonly kind: string;
      readonly hidden: Record<'name' | 'message' | 'stack', unknown>;
      readonly fields: Record<string, unknown>;
      readonly cause?: PackedError;
      readonly errors?: PackedError[];
    };

const MAX_CAUSES = 16;
const KINDS = {
  UnrosError,
  AggregateError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  Error,
};

export function cloneable(value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch {
    return inspect(value);
  }
}

export function packError(error: unknown, depth = 0): PackedError {
  const isError = error instanceof Error || types.isNativeError(error);
  if (!isError) return { thrown: cloneable(error) };
  const { name, message, stack, cause, code } = error as Error & { code?: unknown };
  const inner = (part: unknown): PackedError => packError(part, depth + 1);
  const goesDeeper = depth < MAX_CAUSES;
  const fields = Object.entries({ ...(code !== undefined && { code }), ...error });
  return {
    kind: Object.entries(KINDS).find(([, kind]) => error instanceof kind)?.[0] ?? 'Error',
    hidden: { name: String(name), message: String(message), stack: cloneable(stack) },
    fields: Object.fromEntries(
      fields.filter(([key]) => key !== 'cause').map(([key, value]) => [key, cloneable(value)]),
    ),
    ...(goesDeeper && cause !== undefined && { cause: inner(cause) }),
    ...(goesDeeper && error instanceof AggregateError && { errors: error.errors.map(inner) }),
  };
}

/** The error again, with the stack that it had where it was thrown. */
export function unpackError(packed: PackedError): unknown {
  if ('thrown' in packed) return packed.thrown;
  const { kind, hidden, fields, cause, errors } = packed;
  const error: Error = Object.setPrototypeOf(new Error(), KINDS[kind as 'Error'].prototype);
  const parts = {
    ...hidden,
    ...(cause && { cause: unpackError(cause) }),
    ...(errors && { errors: errors.map(unpackError) }),
  };
  for (const [key, value] of Object.entries(parts)) {
    Object.defineProperty(error, key, { value, writable: true, configurable: true });
  }
  return Object.assign(error, fields);
}
