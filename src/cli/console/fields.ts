import type { Field } from './scene.js';

export const MAX_FIELDS = 200;
const MAX_ITEMS = 12;
const MAX_TEXT = 500;

/** What a message holds at a path, as a number to plot. NaN if it holds none. */
export function numberAt(message: unknown, path: readonly string[]): number {
  let value = message;
  for (const key of path) {
    if (typeof value !== 'object' || value === null) return NaN;
    value = value instanceof Map ? value.get(key) : (value as Record<string, unknown>)[key];
  }
  if (typeof value === 'number') return value;
  return typeof value === 'boolean' || typeof value === 'bigint' ? Number(value) : NaN;
}

function textOf(value: unknown): string {
  if (typeof value !== 'string') return String(value).slice(0, MAX_TEXT);
  return JSON.stringify(value.slice(0, MAX_TEXT)) + (value.length > MAX_TEXT ? '…' : '');
}

/** A message as a flat list, cut short so that its size does not matter. */
export function fieldsOf(message: unknown): Field[] {
  const fields: Field[] = [];
  const note = (path: string[], text: string, isNumber = false): void => {
    if (fields.length < MAX_FIELDS) fields.push({ path, text, isNumber });
    else if (fields.length === MAX_FIELDS) fields.push({ path: ['…'], text: '', isNumber: false });
  };
  const visit = (value: unknown, path: string[]): void => {
    if (typeof value !== 'object' || value === null) {
      return note(path, textOf(value), ['number', 'bigint', 'boolean'].includes(typeof value));
    }
    if (value instanceof Date) return note(path, value.toJSON() ?? 'Invalid Date');
    const { length, size, byteLength } = value as Record<string, number | undefined>;
    const kind = Object.prototype.toString.call(value).slice(8, -1);
    const isRecord = kind === 'Object';
    const entries = isRecord ? Object.entries(value) : (value as unknown[]).entries?.();
    const count = isRecord ? (entries as unknown[]).length : (length ?? size ?? byteLength ?? 0);
    const shown = isRecord ? count : MAX_ITEMS;
    if (count === 0 || count > shown || !entries) note(path, `${kind}(${count})`);
    let index = 0;
    for (const [key, item] of entries ?? []) {
      if (index >= shown || fields.length > MAX_FIELDS) return;
      visit(item, [...path, String(kind === 'Set' || typeof key === 'object' ? index : key)]);
      index++;
    }
  };
  visit(message, []);
  return fields;
}
