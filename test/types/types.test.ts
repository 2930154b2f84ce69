import { expect, it } from 'vitest';
import { start } from '../support/processes.js';

it('infers types without annotations, and refuses misuse', async () => {
  const args = ['node_modules/typescript/bin/tsc', '-p', 'test/types'];
  expect(await start(process.execPath, args).exited).toMatchObject({ code: 0, output: '' });
}, 180_000);
