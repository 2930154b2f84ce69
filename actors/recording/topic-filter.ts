/**
 * Tests topic names against patterns in which `*` matches any text. No patterns at all match every
 * name. A leading slash is ignored, so `scan` finds the `/scan` of a ROS 2 bag.
 */
export function topicFilter(patterns: readonly string[] | undefined): (name: string) => boolean {
  if (!patterns) return () => true;
  const split = patterns.map((pattern) => withoutSlash(pattern).split('*'));
  return (name) => split.some((pieces) => matches(withoutSlash(name), pieces));
}

export const withoutSlash = (name: string): string => (name[0] === '/' ? name.slice(1) : name);

function matches(name: string, pieces: string[]): boolean {
  const [first = '', ...rest] = pieces;
  const last = rest.pop();
  if (last === undefined) return name === first;
  if (!name.startsWith(first)) return false;
  let at = first.length;
  for (const piece of rest) {
    const found = name.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return name.length - last.length >= at && name.endsWith(last);
}
