import { expect, it } from 'vitest';
import { LIMITS } from './limits.js';
import { rerun } from './rerun.js';
import { HEAP_CAP_MIB, isShort, report } from './size.js';

it('each limit is tried just past its value, under a memory cap', async () => {
  // The rest have run among the regular tests, though without the cap.
  const isChosen = ([file]) => !isShort || file.startsWith('limits/');
  const tried = LIMITS.filter(({ trials }) => trials.some(isChosen));
  const trials = tried.flatMap(({ trials }) => trials.filter(isChosen));
  const results = await rerun(trials);
  const peak = Math.round(Math.max(...results.map(({ peakMiB }) => peakMiB)));
  report(
    `Tried ${tried.length} of ${LIMITS.length} limits with ${HEAP_CAP_MIB} MiB of heap; ` +
      `the largest process took ${peak} MiB`,
  );
  expect(results).not.toEqual([]);
});
