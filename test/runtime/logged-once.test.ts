import { defineGoal, defineMachineNode, defineNode, defineService, defineTopic } from 'unros';
import { fromGoal } from 'unros';
import { describe, expect, it } from 'vitest';
import { createMachine } from 'xstate';
import { runSetUp } from '../support/simulated.js';

const [topic, service, goal] = [defineTopic('t'), defineService('s'), defineGoal('g')];
const boom = (message = 'boom') => {
  throw new Error(message);
};

/** How many warnings and errors tell of `text`. */
const mentions = (logs, text = 'boom') =>
  logs.filter(({ fields }) => fields?.error?.message.includes(text)).length;

const handlers = {
  'throws once it is cancelled': (_, scope) => scope.cancelled.then(() => boom()),
  'has a cleanup that throws': (_, scope) => (scope.defer(() => boom()), scope.cancelled),
  'has a task that throws once it is cancelled': (_, scope) =>
    scope.spawn((task) => task.cancelled.then(() => boom())).done,
  'has a task that throws': (_, scope) => scope.spawn(() => boom()).done,
};
const clients = {
  'a call': defineNode('client', (node) => node.call(service, 0)),
  'a goal that is awaited': defineNode('client', (node) => node.pursue(goal, 0).result),
  'a goal that is not': defineNode('client', (node) => (node.pursue(goal, 0), node.cancelled)),
  'a raced goal': defineNode('client', (node) => node.race(node.pursue(goal, 0).result)),
  "a machine's goal": defineMachineNode(
    'client',
    createMachine({ invoke: { src: fromGoal(goal) } }),
  ),
};

describe.each(Object.entries(handlers))('a handler that %s', (_, handler) => {
  const server = defineNode('server', (node) => {
    node.serve(service, handler);
    node.serve(goal, handler);
    return node.cancelled;
  });

  it.each(Object.entries(clients))('is logged once, for %s', async (_, client) => {
    for (const first of ['client', 'server']) {
      const { logs } = await runSetUp((app) => {
        const handles = { server: app.add(server), client: app.add(client) };
        app.spawn(async (task) => {
          await task.sleep(10);
          await handles[first].cancel();
          task.stop();
        });
      });
      expect([first, mentions(logs)]).toEqual([first, 1]);
    }
  });
});

it.each([
  ['plain', () => boom()],
  ['async', async () => boom()],
])('logs a %s message handler once when it throws on what was queued', async (_, handler) => {
  const node = defineNode('node', (node) => {
    node.on(topic, handler);
    for (const value of [1, 2, 3]) node.publish(topic, value);
    node.stop();
    return node.cancelled;
  });
  expect(mentions((await runSetUp((app) => app.add(node))).logs)).toBe(1);
});

it('logs each of two failures once when they reach one caller together', async () => {
  const failing = (message) => (scope) => scope.spawn(() => boom(message)).done;
  const node = defineNode('node', (node) =>
    Promise.all([node.run(failing('first')), node.run(failing('second'))]),
  );
  const { logs } = await runSetUp((app) => app.add(node));
  expect([mentions(logs, 'first'), mentions(logs, 'second')]).toEqual([1, 1]);
});
