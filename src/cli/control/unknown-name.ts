import { UnrosError } from '../../runtime/errors.js';
import { editDistance } from '../../settings/problems.js';

/** Longer names are compared by their ends, so that a suggestion takes no time to find. */
const COMPARED_LENGTH = 100;
const LISTED_NAMES = 12;

function nearest(name: string, known: readonly string[]): string | undefined {
  const comparable = (text: string): string => text.slice(-COMPARED_LENGTH).toLowerCase();
  const typed = comparable(name);
  let best = { name: undefined as string | undefined, distance: Math.max(2, typed.length / 3) + 1 };
  for (const candidate of known) {
    const whole = comparable(candidate);
    const lastPart = whole.slice(whole.lastIndexOf('/') + 1);
    const distance = Math.min(editDistance(typed, whole), editDistance(typed, lastPart) + 0.5);
    if (distance < best.distance) best = { name: candidate, distance };
  }
  return best.name;
}

/** The error for a mistyped name, which offers the nearest, or else those that there are. */
export function unknownName(
  code: string,
  what: string,
  name: string,
  known: readonly string[],
): UnrosError {
  const suggestion = nearest(name, known.slice(0, 2000));
  const listed = known.slice(0, LISTED_NAMES).join(', ') + (known[LISTED_NAMES] ? ', …' : '');
  const remedy = suggestion ? `Did you mean "${suggestion}"?` : `There are: ${listed || 'none'}.`;
  return new UnrosError(code, `there is no ${what} "${name.slice(0, 200)}". ${remedy}`);
}
