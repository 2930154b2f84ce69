import { defineApp, defineNode, defineTopic } from 'unros';
import { simulate } from 'unros/testing';
import { expect, it } from 'vitest';

it('an hour passes', async () => {
  const t = defineTopic<number>('t');
  const run = await simulate(
    defineApp('a', (app) =>
      app.add(
        defineNode('n', async (node) => {
          await node.sleep(3_600_000);
          node.publish(t, 1);
        }),
      ),
    ),
  );
  expect([run.code, run.time, run.messages(t)]).toEqual([0, 3_600_000, [1]]);
});
