import { expect, it } from 'vitest';
import { scratchFolder, unros } from '../support/processes.js';

it('an onDrop that gets stuck during a forced exit does not keep the others from running', async () => {
  const app = unros(['run', 'test/process/fixtures/stuck-drop.mjs', '--log-dir', scratchFolder()]);
  await app.waitFor('stuck started');
  app.child.kill('SIGINT');
  await app.waitFor('Waiting for');
  app.child.kill('SIGINT');
  expect(await app.exited).toMatchObject({
    code: 130,
    stdout: expect.stringContaining('motors dropped'),
  });
});
