import type { StandardSchemaV1 } from '@standard-schema/spec';
import { issuePath } from '../messaging/schema.js';
import { UnrosError } from '../runtime/errors.js';
import { copyOf, isTable, mergeAt, valueAt, type Path, type Table } from './tables.js';

// A Standard Schema cannot list its keys, and most libraries drop an unknown one in silence. So we
// watch which keys the schema asks for, which works for all of them.

/** What a schema wanted of one table. */
interface Interest {
  readonly path: Path;
  readonly table: Table;
  readonly names: Set<string>;
  /** A record lists the keys before it asks for any. A loose or strict table lists them after. */
  kind: 'plain' | 'record' | 'listed';
}

/** What libraries ask of any value, to learn its type or its size. */
const IDLE_QUESTIONS = new Set(['length', 'size', 'then', 'catch', 'toJSON']);
const MAX_ROUNDS = 8;
const MAX_KEYS = 10_000;

export function validate(schema: StandardSchemaV1, input: Table): StandardSchemaV1.Result<unknown> {
  const result = schema['~standard'].validate(input);
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  const message = 'the schema of the settings is asynchronous. Use a synchronous one.';
  throw new UnrosError('INVALID_SCHEMA', message);
}

/** Validates a guess, on which a user's own refinement may well throw. */
export function tryOut(schema: StandardSchemaV1, input: Table): StandardSchemaV1.Result<unknown> {
  try {
    return validate(schema, input);
  } catch {
    return { issues: [] };
  }
}

const areIdle = (names: Set<string>): boolean => [...names].every((n) => IDLE_QUESTIONS.has(n));

/** The keys are hidden from listing, so that each one asked for is one that the schema names. */
function watch(schema: StandardSchemaV1, input: Table): Interest[] {
  const interests: Interest[] = [];
  const spyOn = (value: unknown, path: Path): unknown => {
    if (Array.isArray(value)) return value.map((item, i) => spyOn(item, [...path, String(i)]));
    if (!isTable(value)) return value;
    const interest: Interest = { path, table: value, names: new Set(), kind: 'plain' };
    interests.push(interest);
    const spies = new Map<string, unknown>();
    const has = (name: string | symbol): name is string => {
      if (typeof name !== 'string') return false;
      if (!(name in Object.prototype)) interest.names.add(name);
      return Object.hasOwn(value, name);
    };
    const spyAt = (name: string): unknown => {
      if (!spies.has(name)) spies.set(name, spyOn(value[name], [...path, name]));
      return spies.get(name);
    };
    const traps: ProxyHandler<Table> = {
      has: (_, name) => has(name),
      get: (target, name) => (has(name) ? spyAt(name) : (Reflect.get(target, name) as unknown)),
      getOwnPropertyDescriptor: (_, name) =>
        has(name) ? { value: spyAt(name), enumerable: true, configurable: true } : undefined,
      ownKeys: () => {
        const { kind, names } = interest;
        if (kind === 'plain') interest.kind = areIdle(names) ? 'record' : 'listed';
        // A record takes any key, but the tables in it may not.
        const holdsKeys = (name: string): boolean => typeof value[name] === 'object';
        return interest.kind === 'record' ? Object.keys(value).filter(holdsKeys) : [];
      },
    };
    return new Proxy({}, traps);
  };
  const { issues = [] } = tryOut(schema, spyOn(input, []) as Table);
  const refused = new Set(issues.map(issuePath));
  return interests.filter(
    ({ path, names }) => names.size > 0 && !(areIdle(names) && refused.has(path.join('.'))),
  );
}

/** Each key and table that the schema names. `input` decides which branch of a union that is. */
export function declaredKeys(schema: StandardSchemaV1, input: Table): Map<string, Path> {
  const declared = new Map<string, Path>();
  const probe = copyOf(input);
  for (let round = 0, size = -1; round < MAX_ROUNDS && size < declared.size; round++) {
    if ((size = declared.size) > MAX_KEYS) break;
    for (const { path: above, names } of watch(schema, probe)) {
      // The tables in an array are parts of one value.
      if (above.some((_, end) => Array.isArray(valueAt(probe, above.slice(0, end))))) continue;
      for (const name of names) {
        const path = [...above, name];
        declared.set(path.join('.'), path);
        if (valueAt(probe, path) === undefined) mergeAt(probe, path, {});
      }
    }
  }
  return declared;
}

export interface UnknownKey {
  readonly path: Path;
  /** The keys that its table does have. */
  readonly siblings: ReadonlySet<string>;
}

/** `refused` holds the keys with an issue, which is how a strict table differs from a loose one. */
export function unknownKeys(
  schema: StandardSchemaV1,
  input: Table,
  refused: ReadonlySet<string>,
): UnknownKey[] {
  return watch(schema, input).flatMap(({ path: above, table, names, kind }) =>
    (kind === 'record' ? [] : Object.keys(table))
      .filter((name) => !names.has(name))
      .map((name) => ({ path: [...above, name], siblings: names }))
      .filter(
        ({ path }) => kind === 'plain' || [above, path].some((at) => refused.has(at.join('.'))),
      ),
  );
}
