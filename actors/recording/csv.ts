import { encodeMessage } from 'unros';

/** A longer array goes into one cell, as JSON. */
const MAX_SPREAD_ITEMS = 64;
export const MAX_COLUMNS = 4096;

const STARTS_A_FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r'])/;
const READS_AS_A_VALUE = /^\s*(true|false|[$€£(.]*\d[\d\s.,:/%)eE+-]*)$/i;

/** A message's values by column name: `pose.x`, `q.0`, or `value` for a bare number or text. */
export function csvFields(message: unknown): Map<string, unknown> {
  const fields = new Map<string, unknown>();
  const visit = (value: unknown, column: string | undefined): void => {
    if (!isSpread(value)) return void fields.set(column ?? 'value', value);
    for (const [key, item] of Object.entries(value)) {
      // The key "a.b" must not land in the column of `{ a: { b } }`.
      const name = /[."]/.test(key) ? JSON.stringify(key) : key;
      visit(item, column === undefined ? name : `${column}.${name}`);
    }
  };
  visit(message, undefined);
  return fields;
}

function isSpread(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value)) {
    return (value as ArrayLike<unknown>).length <= MAX_SPREAD_ITEMS;
  }
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** The heading for rows that start with the time. A field with the same name gives way. */
export const csvHeading = (columns: readonly string[]): string =>
  csvLine(['timeMs', ...columns.map((name) => (name === 'timeMs' ? 'data.timeMs' : name))]);

export const csvRow = (
  timeMs: number,
  columns: readonly string[],
  fields: Map<string, unknown>,
): string => csvLine([timeMs, ...columns.map((column) => fields.get(column))]);

const csvLine = (values: unknown[]): string => `${values.map(csvCell).join(',')}\n`;

function csvCell(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (value instanceof Date) return value.toJSON() ?? '';
  if (typeof value === 'object') return quoted(encodeMessage(value));
  // Spreadsheets read a minus before a word as a formula, and pandas reads this as minus infinity.
  if (value === -Infinity) return '-1e999';
  if (typeof value !== 'string') return String(value);
  const needsGuard = STARTS_A_FORMULA.test(value) || READS_AS_A_VALUE.test(value);
  return quoted(needsGuard ? `'${value}` : value);
}

/** Semicolons and tabs too, which are separators to some spreadsheets. */
const quoted = (text: string): string =>
  /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
