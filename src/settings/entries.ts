import { checkDepth, MAX_DEPTH } from './files.js';
import { invalidSettings } from './problems.js';
import { leavesOf, mergeAt, type Path, type Table } from './tables.js';

/** One value that one source gave. */
export interface Entry {
  readonly key: string;
  readonly path: Path;
  readonly source: string;
  /** What it may mean, likeliest first. Only text has more than one reading. */
  readonly readings: readonly unknown[];
}

const NUMBER = /^([+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|0x[\da-f]+)$/i;

/** `1` is a number, some text or a switch. Only the schema can say which. */
function readingsOf(text: string, source: string): unknown[] {
  const word = text.trim().toLowerCase();
  const asSwitch = /^(1|yes|on)$/.test(word) ? [true] : /^(0|no|off)$/.test(word) ? [false] : [];
  if (NUMBER.test(word)) return [Number(word), text, ...asSwitch];
  if (/^(true|false|null)$/.test(word)) return [JSON.parse(word), text];
  if (!/^[[{]/.test(word)) return [text, ...asSwitch];
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    return [text];
  }
  checkDepth(parsed, source);
  return [parsed, text];
}

/** A string is read as if typed after `--set`. Any other value is taken as it is. */
export function textEntry(key: string, value: unknown, source: string): Entry {
  const path = key.split('.');
  if (path.length > MAX_DEPTH) {
    throw invalidSettings([`${source} is nested more than ${MAX_DEPTH} deep.`]);
  }
  checkDepth(value, source);
  const readings = typeof value === 'string' ? readingsOf(value, source) : [value];
  return { key, path, source, readings };
}

export function valueEntries(values: Table, source: string): Entry[] {
  checkDepth(values, source);
  return [...leavesOf(values)]
    .filter(([, value]) => value !== undefined)
    .map(([path, value]) => ({ key: path.join('.'), path, source, readings: [value] }));
}

export function assemble(entries: readonly Entry[], chosen?: ReadonlyMap<Entry, number>): Table {
  const input = {};
  for (const entry of entries) mergeAt(input, entry.path, entry.readings[chosen?.get(entry) ?? 0]);
  return input;
}

/** Returns a function that finds who had the last word on a key, or on a table above it. */
export function indexEntries(entries: readonly Entry[]): (path: Path) => Entry | undefined {
  const places = new Map(entries.map(({ key }, place) => [key, place]));
  return (path) => {
    const found = path.map((_, end) => places.get(path.slice(0, end + 1).join('.')) ?? -1);
    return entries[Math.max(-1, ...found)];
  };
}
