import type { Line, Span } from './diagram.js';

// No font is at hand when a chart is drawn, so widths are upper bounds for the usual fonts.
export const TITLE_SIZE = 13;
export const LINE_SIZE = 11;
export const TITLE_HEIGHT = 20;
export const ROW_HEIGHT = 16;
const MONOSPACE_EM = 0.61;
const LABEL_WIDTH = 230;
/** What a monospaced font has glyphs for: Latin, Greek and Cyrillic. */
const ALPHABETS = /[ -\u017f\u0391-\u03ce\u0400-\u045f…]/;

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Lines broken into rows that fit. */
export interface TextBlock extends Size {
  readonly lines: readonly { readonly line: Line; readonly rows: readonly Span[][] }[];
}

/** Replaces what XML forbids, a terminal obeys or reorders the text around it. */
export function printable(text: string): string {
  return text
    .replace(/[\t\n\r\u2028\u2029]+/g, ' ')
    .replace(/[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu, '\ufffd');
}

export function titleWidth(title: string): number {
  return Math.ceil(widthInEm(printable(title), boldEm) * TITLE_SIZE);
}

export function textBlock(source: readonly Line[], maxWidth = LABEL_WIDTH): TextBlock {
  const lines = source.map((line) => ({ line, rows: wrap(line.spans, maxWidth) }));
  const rows = lines.flatMap((line) => line.rows);
  const width = rows.reduce((widest, row) => Math.max(widest, rowWidth(row)), 0);
  return { lines, width: Math.ceil(width), height: rows.length * ROW_HEIGHT };
}

/** Breaks between spans where it can, between words where it must, and at last inside a word. */
function wrap(spans: readonly Span[], maxWidth: number): Span[][] {
  const rows: Span[][] = [];
  for (const { text, role } of spans) {
    for (const piece of pieces(printable(text), maxWidth)) {
      const span = { text: piece, role };
      const row = rows.at(-1);
      if (row && rowWidth([...row, span]) <= maxWidth) row.push(span);
      else rows.push([span]);
    }
  }
  return rows;
}

function pieces(text: string, maxWidth: number): string[] {
  const fits = (piece: string): boolean => lineWidth(piece.trimEnd()) <= maxWidth;
  if (fits(text)) return [text];
  const parts = text
    .split(/(?<= )/)
    .flatMap((word) => (fits(word) ? [word] : (word.match(/\P{M}\p{M}*|\p{M}+/gu) ?? [])));
  const result = [''];
  for (const part of parts) {
    if (fits(result.at(-1) + part)) result[result.length - 1] += part;
    else result.push(part);
  }
  return result.map((piece) => piece.trimEnd());
}

function rowWidth(row: readonly Span[]): number {
  return lineWidth(row.map((span) => span.text).join(' '));
}

function lineWidth(text: string): number {
  return widthInEm(text, () => MONOSPACE_EM) * LINE_SIZE;
}

function widthInEm(text: string, letterEm: (character: string) => number): number {
  let width = 0;
  for (const character of text) width += (ALPHABETS.test(character) ? letterEm : wideEm)(character);
  return width;
}

function boldEm(character: string): number {
  if (/[ijl.,:;'|/]/.test(character)) return 0.4;
  if (/[frtI() -]/.test(character)) return 0.52;
  if (/[mwMW@%]/.test(character)) return 1.12;
  if (character > '~') return 1;
  return /[a-z0-9_]/.test(character) ? 0.72 : 0.87;
}

function wideEm(character: string): number {
  if (/[\p{Mn}\p{Cf}]/u.test(character)) return 0.1;
  if (/\p{Extended_Pictographic}/u.test(character)) return 1.4;
  return /[\p{sc=Latin}\p{sc=Arabic}\p{sc=Hebrew}]/u.test(character) ? 0.9 : 1.1;
}
