// npm run soak -- [--short] [--seed <n>] [part…]
import { parseArgs } from 'node:util';
import { startVitest } from 'vitest/node';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { short: { type: 'boolean' }, seed: { type: 'string', default: '1' } },
});
process.env.SOAK_SIZE = values.short ? 'short' : 'full';
process.env.SOAK_SEED = values.seed;

const vitest = await startVitest('test', positionals, {
  run: true,
  reporters: ['dot'],
  include: ['test/soak/*.soak.ts'],
  testTimeout: (values.short ? 5 : 120) * 60_000,
});
await vitest.close();
