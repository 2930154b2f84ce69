// Stands in for fast-check while the soak reruns the tests of parsers: with its seed, many times over.
import { createRequire } from 'node:module';
import { seed } from './size.js';
import { tally } from './tally.js';

const fc = createRequire(import.meta.url)('fast-check');
const factor = Number(process.env.SOAK_FACTOR ?? 1);

const scaled = (options) => ({
  ...options,
  seed: (options?.seed ?? 0) + 1000 * seed,
  numRuns: (options?.numRuns ?? 100) * factor,
});

// Processor time, so that a busy machine is not taken for a slow parser.
const cpuMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
let startedAt = 0;
fc.configureGlobal({
  beforeEach: () => void (startedAt = cpuMs()),
  afterEach() {
    tally.inputs++;
    tally.slowestMs = Math.max(tally.slowestMs, cpuMs() - startedAt);
  },
});

export default { ...fc, assert: (property, options) => fc.assert(property, scaled(options)) };
