import { defineNode } from 'unros';
import { expect, it } from 'vitest';
import { runSetUp } from '../support/simulated.js';

const backoff = { minDelayMs: 10, factor: 1 };

it('gives each run of a supervised node its own timeout, and restarts one that passes it', async () => {
  const starts = [];
  const node = defineNode('node', async (node) => {
    starts.push(node.now());
    await node.sleep(starts.length < 3 ? 1000 : 90);
  });
  const { code, time, logs } = await runSetUp((app) =>
    app.add(node, { timeoutMs: 100, restart: { backoff } }),
  );
  expect([code, starts, time]).toEqual([0, [0, 110, 220], 310]);
  expect(logs.filter(({ fields }) => fields?.error?.code === 'TIMEOUT')).toHaveLength(2);
});

it.each([{}, { restart: {} }])(
  'does not take the timeout for unfinished work: %j',
  async (rest) => {
    const node = defineNode('node', () => {});
    const { logs } = await runSetUp((app) => app.add(node, { timeoutMs: 100, ...rest }));
    expect(logs.filter(({ level }) => level === 'warn')).toEqual([]);
  },
);

it('does not time out during cleanup', async () => {
  const node = defineNode('node', (node) => node.defer((cleanup) => cleanup.sleep(500)));
  const { code, time } = await runSetUp((app) => app.add(node, { timeoutMs: 100 }));
  expect([code, time]).toEqual([0, 500]);
});
