import { inspect } from 'node:util';
import { decodeMessage } from '../../messaging/json-codec.js';
import { terminalText } from '../../telemetry/terminal-text.js';

/** Everything that an app sent is printed through these, so that none of it steers the terminal. */
export function printLine(text: string): boolean {
  return process.stdout.write(`${terminalText(text)}\n`);
}

export function printNote(text: string): void {
  process.stderr.write(`${terminalText(text)}\n`);
}

export function printJson(value: unknown): void {
  printLine(JSON.stringify(value));
}

export function messageText(json: string): string {
  const breakLength = process.stdout.columns ?? 100;
  return inspect(decodeMessage(json, { maxBytes: Infinity }), { depth: 16, breakLength });
}

/** Text that cannot pass for a line or a column of its own. */
export function cellText(text: string): string {
  return terminalText(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}

export function printTable(head: readonly string[], rows: (string | number)[][]): void {
  const cells = [head, ...rows.map((row) => row.map((cell) => cellText(String(cell))))];
  const widths = head.map((_, at) => cells.reduce((max, row) => Math.max(max, row[at]!.length), 0));
  const padded = (cell: string, at: number): string =>
    typeof rows[0]?.[at] === 'number' ? cell.padStart(widths[at]!) : cell.padEnd(widths[at]!);
  printLine(cells.map((row) => row.map(padded).join('  ').trimEnd()).join('\n'));
}
