// Loaded before each rerun test, to pass on what it took.
import { afterEach } from 'vitest';

export const tally = { inputs: 0, slowestMs: 0 };

afterEach(({ task }) => {
  Object.assign(task.meta, tally, { peakMiB: process.resourceUsage().maxRSS / 1024 });
  Object.assign(tally, { inputs: 0, slowestMs: 0 });
});
