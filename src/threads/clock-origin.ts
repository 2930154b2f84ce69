const READINGS = 5;

/**
 * The `process.hrtime`, which all threads share, at which `clock` read 0 ms. A pause between reading
 * the two would set a thread's clock wrong for good, so the quickest of a few readings counts.
 */
export function clockOriginNs(clock: () => number): bigint {
  const readings = Array.from({ length: READINGS }, () => {
    const before = process.hrtime.bigint();
    const nowMs = clock();
    const tookNs = process.hrtime.bigint() - before;
    return { tookNs, originNs: before + tookNs / 2n - BigInt(Math.round(nowMs * 1e6)) };
  });
  return readings.reduce((best, next) => (next.tookNs < best.tookNs ? next : best)).originNs;
}
