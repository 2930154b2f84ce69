/** One line of the report. `met` is absent where there is no target. */
export interface Row {
  work: string;
  peer: string;
  measured: string;
  target?: string;
  met?: boolean;
}

export const median = (values: number[]) => percentile(values, 0.5);

export function percentile(values: number[], share: number) {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share + 0.5)];
}

/** The milliseconds that `work` takes. */
export async function timed(work: () => unknown) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Throws unless a benchmark did the work that it was timed for. */
export function verify(actual: unknown, expected: unknown) {
  if (actual !== expected) throw new Error(`Wrong result: ${actual}, expected ${expected}`);
}

/** The median of what each side returns, over interleaved rounds that follow one to warm up. */
export async function interleave(sides: (() => Promise<number>)[], rounds = 7, isSteady = false) {
  const results = sides.map((): number[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, side] of sides.entries()) {
      if (!isSteady) globalThis.gc?.();
      const result = await side();
      if (round > 0) results[index].push(result);
    }
  }
  return results.map(median);
}

export const figure = (value: number) => String(Number(value.toPrecision(3)));
const duration = (ms: number) => (ms < 1 ? `${figure(ms * 1000)} µs` : `${figure(ms)} ms`);

interface Comparison {
  work: string;
  peer: string;
  /** Each does `count` operations and returns the milliseconds that they took. */
  ours: () => Promise<number>;
  theirs: () => Promise<number>;
  count: number;
  target: { timesFaster: number } | { timesAsLong: number };
  rounds?: number;
  /** Forces no collection between rounds: one shrinks the young heap, which then has to regrow. */
  isSteady?: boolean;
}

export async function compare({ work, peer, count, target, ...sides }: Comparison): Promise<Row> {
  const [ours, theirs] = await interleave([sides.ours, sides.theirs], sides.rounds, sides.isSteady);
  const costs = `(${duration(ours / count)} against ${duration(theirs / count)})`;
  if ('timesFaster' in target) {
    const measured = `${figure(theirs / ours)}× as fast ${costs}`;
    const met = theirs / ours >= target.timesFaster;
    return { work, peer, measured, target: `${target.timesFaster}× as fast`, met };
  }
  const measured = `${figure(ours / theirs)}× its time ${costs}`;
  const met = ours / theirs <= target.timesAsLong;
  return { work, peer, measured, target: `at most ${target.timesAsLong}×`, met };
}
