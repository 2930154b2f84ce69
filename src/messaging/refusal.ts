import { UnrosError } from '../runtime/errors.js';
import { MAX_MESSAGE_DEPTH, Refusal } from './sealer.js';

function partsOf(value: object): [string, unknown][] {
  if (value instanceof Map) {
    return [...value].flatMap(([key, item], index): [string, unknown][] => [
      [`.keys[${index}]`, key],
      [`.values[${index}]`, item],
    ]);
  }
  if (value instanceof Set || Array.isArray(value)) {
    return [...value].map((item, index) => [`[${index}]`, item]);
  }
  return ArrayBuffer.isView(value) ? [] : Object.entries(value).map(([k, item]) => [`.${k}`, item]);
}

function describe(value: unknown): string {
  if (typeof value !== 'object') return `is a ${typeof value}`;
  const name = (value as object).constructor?.name;
  return name && name !== 'Object' ? `is an instance of ${name}` : 'inherits from another object';
}

function findFault(value: unknown, refused: unknown, above: unknown[]): string | undefined {
  const isObject = typeof value === 'object' && value !== null;
  if (isObject && above.includes(value)) return ' refers back to what contains it, a cycle';
  if (isObject && above.length >= MAX_MESSAGE_DEPTH) {
    return ` is nested deeper than ${MAX_MESSAGE_DEPTH} levels`;
  }
  for (const [step, part] of isObject ? partsOf(value) : []) {
    const fault = findFault(part, refused, [...above, value]);
    if (fault) return step + fault;
  }
  return value === refused ? ` ${describe(value)}` : undefined;
}

/** Turns the sealer's refusal into an error that names the topic and the field. */
export function explainRefusal(
  error: unknown,
  name: string,
  value: unknown,
  path: string,
): unknown {
  if (!(error instanceof Refusal)) return error;
  const fault = findFault(value, error.value, []) ?? ` holds a value that ${describe(error.value)}`;
  const message =
    `cannot send on "${name}": message${fault}. ` +
    'A message holds plain objects, arrays, primitives, typed arrays, Map, Set and Date.';
  return new UnrosError('INVALID_MESSAGE', message, { path });
}
