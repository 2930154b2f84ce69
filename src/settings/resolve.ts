import type { StandardSchemaV1 } from '@standard-schema/spec';
import { inspect } from 'node:util';
import { issuePath } from '../messaging/schema.js';
import { assemble, indexEntries, type Entry } from './entries.js';
import { describeFirst, invalidSettings, shorten, suggest } from './problems.js';
import { hideIn, isSecret, masked } from './secrets.js';
import type { Settings } from './settings.js';
import { declaredKeys, tryOut, unknownKeys, validate, type UnknownKey } from './shape.js';
import { copyOf, isTable, isWithin, mergeAt, valueAt, type Path, type Table } from './tables.js';

type Issue = StandardSchemaV1.Issue;

const MAX_ROUNDS = 8;

function pathOf({ path = [] }: Issue): Path {
  return path.map((part) => String(typeof part === 'object' ? part.key : part));
}

/** Zod's and Valibot's marks for "not even the right type". They only choose between messages. */
function isWrongType(issue: Issue): boolean {
  const { code, kind } = issue as { code?: unknown; kind?: unknown };
  return code === 'invalid_type' || kind === 'schema';
}

function missingIn(schema: StandardSchemaV1, input: Table): Path[] {
  return (tryOut(schema, input).issues ?? [])
    .map(pathOf)
    .filter((path) => valueAt(input, path) === undefined)
    .filter((path) => path.every((_, end) => isTable(valueAt(input, path.slice(0, end)))));
}

/** A table that nobody mentions counts as empty, so that the defaults in it apply. */
function addMissingTables(schema: StandardSchemaV1, input: Table): void {
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const missing = missingIn(schema, input);
    if (missing.length === 0) return;
    const trial = copyOf(input);
    for (const path of missing) mergeAt(trial, path, {});
    const declared = [...declaredKeys(schema, trial).values()];
    const tables = new Set(declared.map((path) => path.slice(0, -1).join('.')));
    const added = missing.filter((path) => tables.has(path.join('.')));
    if (added.length === 0) return;
    for (const path of added) mergeAt(input, path, {});
  }
}

/** A table with a default as a whole keeps the rest of it when one of its keys is given. */
function addTableDefaults(schema: StandardSchemaV1, input: Table): void {
  const missing = missingIn(schema, input).filter((path) => path.length > 1);
  if (missing.length === 0) return;
  const without = copyOf(input);
  for (const path of missing) {
    const above = valueAt(without, path.slice(0, -2));
    if (isTable(above)) delete above[path.at(-2)!];
  }
  const defaults = tryOut(schema, without);
  for (const path of defaults.issues ? [] : missing) {
    const value = valueAt(defaults, ['value', ...path]);
    if (value !== undefined) mergeAt(input, path, value);
  }
}

/** Takes the first reading of each text that the schema accepts, or else the most telling one. */
function chooseReadings(schema: StandardSchemaV1, entries: readonly Entry[]): Map<Entry, number> {
  const chosen = new Map<Entry, number>();
  const nearMisses = new Map<Entry, number>();
  const open = new Map(entries.map((entry) => [entry.key, entry]));
  for (let isSettled = false; !isSettled;) {
    isSettled = true;
    const { issues = [] } = tryOut(schema, assemble(entries, chosen));
    for (const [key, issue] of new Map(issues.map((one) => [issuePath(one), one]))) {
      const entry = open.get(key);
      if (!entry || entry.readings.length === 1) continue;
      const tried = chosen.get(entry) ?? 0;
      if (!isWrongType(issue) && !nearMisses.has(entry)) nearMisses.set(entry, tried);
      const isLast = tried + 1 === entry.readings.length;
      chosen.set(entry, isLast ? (nearMisses.get(entry) ?? 0) : tried + 1);
      if (isLast) open.delete(key);
      isSettled = false;
    }
  }
  return chosen;
}

/** Merges what was given and checks it. Returns the schema's output, or throws all that is wrong. */
export function resolveSettings(
  settings: Settings,
  entries: readonly Entry[],
): { input: Table; output: unknown } {
  const { schema } = settings;
  const input = assemble(entries, chooseReadings(schema, entries));
  addTableDefaults(schema, input);
  addMissingTables(schema, input);
  addTableDefaults(schema, input);
  const result = validate(schema, input);
  const unknown = unknownKeys(schema, input, new Set(result.issues?.map(issuePath)));
  if (!result.issues && unknown.length === 0) return { input, output: result.value };

  const entryFor = indexEntries(entries);
  const sourceOf = (path: Path): string => {
    const key = path.join('.');
    const entry = entryFor(path) ?? entries.findLast((other) => !key || isWithin(other.key, key));
    return entry?.source ?? 'the defaults';
  };
  const declared = [...declaredKeys(schema, input).keys()];
  const describeUnknown = ({ path, siblings }: UnknownKey): string => {
    const key = path.join('.');
    const beside = [...siblings].map((name) => [...path.slice(0, -1), name].join('.'));
    const hint = declared.includes(key)
      ? ' Write it as a key inside its table, not with a dot in its name.'
      : suggest(key, [...beside, ...declared]);
    return `${sourceOf(path)}: "${shorten(key)}" is not a setting.${hint}`;
  };
  const describeIssue = (issue: Issue): string => {
    const path = pathOf(issue);
    const [key, value] = [shorten(path.join('.')), valueAt(input, path)];
    const expected = shorten(hideIn(issue.message, settings, path, value));
    if (value === undefined) {
      const where = entryFor(path)?.source ?? fileAmong(entries);
      return `${where ? `${where}: ` : ''}"${key}" is missing: ${expected}`;
    }
    if (path.length === 0) return `${sourceOf(path)}: ${expected}`;
    const shown = inspect(masked(settings, path, value), { breakLength: Infinity, depth: 1 });
    const given = isSecret(settings, path) ? 'is not valid' : `cannot be ${shorten(shown)}`;
    return `${sourceOf(path)}: "${key}" ${given}: ${expected}`;
  };

  // A strict schema has its own, less helpful, complaint about an unknown key.
  const told = new Set(unknown.map(({ path }) => path.join('.')));
  const issues = (result.issues ?? []).filter(
    (issue) => !told.has(issuePath(issue)) && !(unknown.length > 0 && 'keys' in issue),
  );
  const problems = [
    ...describeFirst(unknown, describeUnknown),
    ...describeFirst(issues, describeIssue),
  ];
  throw invalidSettings(problems, unknown.length + issues.length);
}

function fileAmong(entries: readonly Entry[]): string | undefined {
  return entries.find(({ source }) => /\.(toml|json)$/i.test(source))?.source;
}
