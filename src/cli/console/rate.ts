/** Rates are averaged over this long. */
export const RATE_WINDOW_MS = 3000;

/**
 * Messages a second, when `count` followed the one at `first`, up to `last`. It goes by the gaps
 * between them, so a steady topic reads steady, and it falls once the next is overdue.
 */
export function rateOf(count: number, first: number, last: number, now: number): number {
  const span = Math.max(last - first, now - first - (last - first) / count);
  return count > 0 && span > 0 ? (1000 * count) / span : 0;
}
