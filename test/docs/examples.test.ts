import { expect, it } from 'vitest';
import { scratchFolder, unros } from '../support/processes.js';

it.each([
  ['hello-goodbye.ts', ['Hello', 'Goodbye']],
  ['tcp-server.ts', ['First attempt: cancelled', 'Second attempt: the server says hello']],
  ['library/app.ts', ['Beat 1', 'Beat 2', 'Beat 3']],
  [
    'latest-only.ts',
    [
      ...['crater', 'ridge', 'lander'].map((to) => `Planning for the ${to}`),
      'Following a route to the lander',
    ],
  ],
])('the example %s does what it says', async (file, expected) => {
  const args = [
    'run',
    `docs/examples/${file}`,
    '--log-dir',
    scratchFolder(),
    '--log-format',
    'json',
  ];
  const { code, stdout } = await unros(args).exited;
  const records = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const ofNodes = records.filter(({ path }) => path.includes('/')).map(({ message }) => message);
  expect([code, ofNodes]).toEqual([0, expected]);
});
