import { closeSync, openSync, readSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { parse, TomlError } from 'smol-toml';
import { decodeText } from '../runtime/decode-text.js';
import { hasCode, messageOf, type UnrosError } from '../runtime/errors.js';
import { invalidSettings, shorten } from './problems.js';
import { isSavedSettings, openSaved } from './saved.js';
import { isTable, type Table } from './tables.js';

export const MAX_FILE_BYTES = 1024 * 1024;
export const MAX_DEPTH = 32;

const refusal = (problem: string): UnrosError => invalidSettings([problem]);

/** Reads no more than the limit, whatever size the file claims. A missing file has no text. */
export function readText(file: string): string | undefined {
  const bytes = Buffer.allocUnsafe(MAX_FILE_BYTES + 1);
  let size = 0;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    for (let count = 1; count > 0 && size < bytes.length; size += count) {
      count = readSync(descriptor, bytes, size, bytes.length - size, null);
    }
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return undefined;
    const why = hasCode(error, 'EISDIR') ? 'it is a folder' : messageOf(error);
    throw refusal(`cannot read ${file}: ${why}.`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  if (size > MAX_FILE_BYTES) {
    throw refusal(`${file} is over 1 MB. Keep large data in a file that a setting names.`);
  }
  return decodeText(bytes.subarray(0, size), file);
}

export function checkDepth(value: unknown, source: string, depth = 0): void {
  if (!isTable(value) && !Array.isArray(value)) return;
  if (depth >= MAX_DEPTH) throw refusal(`${source} is nested more than ${MAX_DEPTH} deep.`);
  for (const inner of Object.values(value)) checkDepth(inner, source, depth + 1);
}

// Both parsers quote the text around a mistake. That may hold a secret, so only its place is given.

/** Text pasted from a web page or a word processor has characters that only look right. */
function pasteHint(text: string, line: number): string {
  const content = text.split('\n', line).at(-1)!;
  if (content.includes('\u00a0')) return ' That line has a no-break space.';
  return /[“”‘’]/.test(content) ? ' That line has curly quotes.' : '';
}

function parseToml(text: string, file: string): unknown {
  try {
    return parse(text, { maxDepth: 2 * MAX_DEPTH, integersAsBigInt: 'asNeeded' });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const why = error.message.split('\n')[0]!.replace('Invalid TOML document: ', '');
    throw refusal(
      `${file}, line ${error.line}: not valid TOML: ${why}.${pasteHint(text, error.line)}`,
    );
  }
}

function parseJson(text: string, file: string): unknown {
  let parsed: unknown;
  try {
    parsed = text.trim() === '' ? {} : JSON.parse(text);
  } catch (error) {
    const message = messageOf(error);
    const [, cut, quoted] = /, (\.\.\.)?"(.*)"(?:\.\.\.)? is not valid JSON$/s.exec(message) ?? [];
    const given = /at position (\d+)/.exec(message)?.[1];
    // V8 quotes from ten characters before the mistake.
    const found = quoted === undefined ? text.length : text.indexOf(quoted) + (cut ? 10 : 0);
    const line = text.slice(0, given ? Number(given) : found).split('\n').length;
    const why = quoted === undefined ? message.replace(/( in JSON)? at position.*/s, '') : '';
    const hint = `JSON allows no comments, trailing commas, single quotes or NaN.${pasteHint(text, line)}`;
    throw refusal(`${file}, line ${line}: not valid JSON: ${why && `${why}. `}${hint}`);
  }
  checkKeysAreUnique(text, file);
  return parsed;
}

/** JSON.parse lets the last one win, so an edit to the first would do nothing. `text` is valid. */
function checkKeysAreUnique(text: string, file: string): void {
  const open: Set<string>[] = [];
  const tokens = text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g);
  for (const { 0: token, 1: key, 2: colon, index } of tokens) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (colon && open.at(-1)!.has(key!)) {
      const line = text.slice(0, index).split('\n').length;
      throw refusal(`${file}, line ${line}: ${shorten(key!)} is given twice. Remove one.`);
    } else if (colon) open.at(-1)!.add(key!);
  }
}

/** TOML's dates are of a class of its own, and settings are plain data. */
function withPlainDates(value: unknown): unknown {
  if (value instanceof Date) return new Date(value.getTime());
  if (Array.isArray(value)) return value.map(withPlainDates);
  if (!isTable(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([k, inner]) => [k, withPlainDates(inner)]));
}

export function readSettingsFile(file: string): Table {
  const text = readText(file);
  if (text === undefined) throw refusal(`there is no settings file at ${resolve(file)}.`);
  const extension = extname(file).toLowerCase();
  if (extension !== '.toml' && extension !== '.json') {
    throw refusal(`cannot tell the format of ${file}. Its name must end in .toml or .json.`);
  }
  const parsed = (extension === '.toml' ? parseToml : parseJson)(text, file);
  if (!isTable(parsed)) throw refusal(`${file} must hold one object, as in { "key": "value" }.`);
  checkDepth(isSavedSettings(parsed) ? parsed.values : parsed, file);
  if (isSavedSettings(parsed)) return openSaved(parsed, file);
  // Editors use this key to find their completions.
  delete parsed.$schema;
  return withPlainDates(parsed) as Table;
}
