/** Numbers in [0, 1) that depend on `key` alone: the sfc32 generator, seeded by a string hash. */
export function seededRandom(key: string): () => number {
  let [a, b, c, counter] = [0x9e3779b9, 0x243f6a88, 0xb7e15162, 1];
  const next = (): number => {
    const result = (a + b + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return (result >>> 0) / 2 ** 32;
  };
  for (let index = 0; index < key.length; index++) {
    a ^= key.charCodeAt(index);
    next();
  }
  // Keys that differ only in their last character need these rounds to drift apart.
  for (let round = 0; round < 15; round++) next();
  return next;
}

export const MAX_RANDOM_SOURCES = 10_000;

/** One source for each path, so that a node draws the same numbers whatever the others do. */
export function randomSources(seed: number): (path: string) => () => number {
  const byPath = new Map<string, () => number>();
  let key = String(seed);
  return (path) => {
    let source = byPath.get(path);
    if (source) return source;
    // Nodes that come and go under ever new names must not fill memory.
    if (byPath.size === MAX_RANDOM_SOURCES) {
      byPath.clear();
      key = String(seededRandom(key)());
    }
    byPath.set(path, (source = seededRandom(`${key} ${path}`)));
    return source;
  };
}
