import { expect, it } from 'vitest';
import { clockOriginNs } from '../../dist/src/threads/clock-origin.js';

it("finds a clock's origin although the thread is held up while it reads the clock", () => {
  const originNs = process.hrtime.bigint() - 7_000_000_000n;
  const pausesMs = [200];
  const found = clockOriginNs(() => {
    if (pausesMs.length)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pausesMs.pop());
    return Number(process.hrtime.bigint() - originNs) / 1e6;
  });
  expect(Math.abs(Number(found - originNs)) / 1e6).toBeLessThan(1);
});
