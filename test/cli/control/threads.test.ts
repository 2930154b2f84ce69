import { defineApp, threadNode } from 'unros';
import { expect, it } from 'vitest';
import { until } from '../../support/processes.js';
import { openSocket, openWebSocket, runHere } from './apps.js';

it("a thread's schemas check what comes from outside, and the console sees its own topics", async () => {
  const arm = threadNode(new URL('fixtures/arm-thread.js', import.meta.url));
  const { link, lines, logs } = await runHere(
    { ui: true },
    defineApp('robot', (app) => app.add(arm)),
  );
  await logs('Arm ready');
  const [client, page] = [await openSocket(), await openWebSocket(link)];
  await page.look();
  const pub = (json: string) => client.ask('pub', { topic: 'arm/command', json });
  const call = (json: string) => client.ask('call', { name: 'arm/plan', json });

  expect((await pub('{"angle":91}')).error.code).toBe('INVALID_MESSAGE');
  expect((await call('{"angle":91}')).error.code).toBe('INVALID_MESSAGE');
  expect((await call('{"angle":5}')).result.json).toBe('{"angle":5,"speed":1}');
  await pub('{"angle":45}');
  const { fields } = await until(async () => (await page.look({ topic: 'arm/angle' })).message);
  expect(fields[0].text).toBe('45');
  expect(lines.filter((line) => line.startsWith('Moving'))).toEqual([
    'Moving {"angle":45,"speed":1}',
  ]);
});
