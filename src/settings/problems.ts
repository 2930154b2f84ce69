import { UnrosError } from '../runtime/errors.js';

const MAX_SHOWN = 10;

export function shorten(text: string): string {
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}

/** All that is wrong, so that one attempt is enough to mend it. */
export function invalidSettings(problems: readonly string[], count = problems.length): UnrosError {
  const lines = problems.slice(0, MAX_SHOWN);
  if (count > lines.length) lines.push(`and ${count - lines.length} more`);
  const message = count === 1 ? lines[0]! : ['the settings are not valid:', ...lines].join('\n  ');
  const error = new UnrosError('INVALID_SETTINGS', message);
  // The fault is in a file or a flag. A stack would only bury the line that says where.
  error.stack = `${error.name}: ${message}`;
  return error;
}

/** Describes only as many as will be shown, since a suggestion takes a search. */
export function describeFirst<T>(items: readonly T[], describe: (item: T) => string): string[] {
  return items.slice(0, MAX_SHOWN).map(describe);
}

/** `drive.maxSpeed`, `drive.max_speed` and `DRIVE_MAX_SPEED` have the same letters. */
export function lettersOf(key: string): string {
  return key.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}

export function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(row[j]! + Number(from[i] !== to[j]), row[j + 1]! + 1, next[j]! + 1));
    }
    row = next;
  }
  return row.at(-1)!;
}

/** Names the nearest of `known`, be it misspelt or in the wrong table. */
export function suggest(key: string, known: readonly string[], spell = (k: string) => k): string {
  const lastOf = (dotted: string): string => lettersOf(dotted.split('.').at(-1)!);
  const [whole, last] = [lettersOf(shorten(key)), lastOf(shorten(key))];
  let nearest: string | undefined;
  let least = Infinity;
  for (const other of known) {
    const moved = editDistance(last, lastOf(other)) + 1;
    const distance = Math.min(editDistance(whole, lettersOf(other)), moved);
    if (distance < least) [nearest, least] = [other, distance];
  }
  if (nearest === undefined) return '';
  const isClose = least <= Math.max(2, last.length / 2);
  return isClose ? ` Did you mean "${spell(nearest)}"?` : ` The nearest is "${spell(nearest)}".`;
}
