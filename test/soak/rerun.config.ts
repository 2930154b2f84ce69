import { join } from 'node:path';
import { mergeConfig } from 'vitest/config';
import regular from '../../vitest.config.js';
import { HEAP_CAP_MIB } from './size.js';

const here = (file) => join(import.meta.dirname, file);
const config = mergeConfig(regular, {
  root: here('../..'),
  resolve: { alias: [{ find: /^fast-check$/, replacement: here('many-runs.ts') }] },
  test: {
    setupFiles: [here('tally.ts')],
    execArgv: [`--max-old-space-size=${HEAP_CAP_MIB}`],
    testTimeout: 20 * 60_000,
  },
});
// The soak has built the package already, and its other parts are running that build.
config.test.globalSetup = [];

export default config;
