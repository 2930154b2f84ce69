import { stat } from 'node:fs/promises';
import { defineApp, defineGoal, defineMachineNode, defineNode, defineService } from 'unros';
import { defineTopic, runApp, type NodeScope } from 'unros';
import { simulate } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import { createMachine } from 'xstate';

const numbers = defineTopic<number>('numbers');
const others = defineTopic<number>('others');

type Note = (event: unknown) => void;
type Case = [
  title: string,
  body: (node: NodeScope, note: Note) => unknown,
  notes: unknown[],
  code?: number,
];

// Each holds in any order of simultaneous events, and however slow the machine is.
const cases: Case[] = [
  [
    'a sleep is never short, and the clock never goes back',
    async (node, note) => {
      for (const ms of [0, 0.5, 3]) {
        const due = node.now() + ms;
        await node.sleep(ms);
        note(node.now() >= due);
      }
    },
    [true, true, true],
  ],

  [
    'a cancelled timer never fires, though it is due',
    async (node, note) => {
      node.after(0, () => note('cancelled')).cancel();
      node.after(1, () => note('kept'));
      await node.sleep(5);
    },
    ['kept'],
  ],

  [
    'a periodic timer never overlaps itself, and ends with its registration',
    async (node, note) => {
      let count = 0;
      await new Promise<void>((resolve) => {
        const ticks = node.every(1, async () => {
          note('in');
          await node.sleep(3);
          note('out');
          if (++count === 2) resolve(ticks.cancel());
        });
      });
      await node.sleep(5);
    },
    ['in', 'out', 'in', 'out'],
  ],

  [
    'random numbers are in range, and ids differ',
    (node, note) => {
      const draws = Array.from({ length: 100 }, () => node.random());
      note(draws.every((draw) => draw >= 0 && draw < 1) && new Set(draws).size);
      note(new Set(Array.from({ length: 100 }, () => node.spawn(() => {}).id)).size);
      return node.yield();
    },
    [100, 100],
  ],

  [
    "messages arrive in publish order across topics, never inside the publisher's call",
    async (node, note) => {
      await new Promise<void>((resolve) => {
        node.on(numbers, note);
        node.on(others, (value) => (note(value), value === 4 && resolve()));
        for (const value of [1, 2, 3, 4]) node.publish(value % 2 ? numbers : others, value);
        note('published');
      });
    },
    ['published', 1, 2, 3, 4],
  ],

  [
    'what is published at start-up reaches a node that starts later',
    async (node, note) => {
      node.add(defineNode('early', (child) => child.publish(numbers, 1)));
      await node.add(
        defineNode('late', async (child) => note((await child.subscribe(numbers).next()).value)),
      ).done;
    },
    [1],
  ],

  [
    'a full queue drops the oldest, and counts them',
    async (node, note) => {
      const stream = node.subscribe(numbers, { capacity: 2 });
      for (const value of [1, 2, 3]) node.publish(numbers, value);
      note([(await stream.next()).value, stream.dropped]);
    },
    [[2, 1]],
  ],

  [
    'children end first, then cleanup runs last first, then onDrop',
    async (node, note) => {
      node.onDrop(() => note('drop'));
      node.defer(() => note('first'));
      node.defer((cleanup) => cleanup.sleep(1).then(() => note('second')));
      node.spawn((task) => task.cancelled.then(() => note('child')));
      await node.yield();
    },
    ['child', 'second', 'first', 'drop'],
  ],

  [
    'a node starts after what it needs, and stops before it',
    async (node, note) => {
      const part = (name) =>
        defineNode(name, async (child) => {
          note(`start ${name}`);
          await child.cancelled;
          note(`stop ${name}`);
        });
      await node.add(part('pilot'), { needs: [node.add(part('motors'))] }).ready;
    },
    ['start motors', 'start pilot', 'stop pilot', 'stop motors'],
  ],

  [
    'a failure cancels the siblings and gives code 1',
    async (node, note) => {
      node.spawn((task) => task.cancelled.then(() => note('sibling')));
      node.spawn((task) => task.sleep(1).then(() => Promise.reject(new Error('broken'))));
      await node.cancelled;
    },
    ['sibling'],
    1,
  ],

  [
    'a node past its deadline is dropped, and gives code 124',
    async (node, note) => {
      const stuck = defineNode(
        'stuck',
        (child) => (child.onDrop(() => note('drop')), new Promise(() => {})),
      );
      await node.add(stuck, { stopTimeoutMs: 2 }).ready;
      node.stop();
    },
    ['drop'],
    124,
  ],

  [
    'a supervised node restarts',
    async (node, note) => {
      let runs = 0;
      const flaky = defineNode('flaky', () =>
        ++runs < 3 ? Promise.reject(new Error('again')) : runs,
      );
      note(await node.add(flaky, { restart: { backoff: { minDelayMs: 1 } } }).done);
    },
    [{ status: 'done', value: 3 }],
  ],

  [
    'a service answers, and a cancelled goal cleans up first',
    async (node, note) => {
      const [double, dig] = [
        defineService<number, number>('double'),
        defineGoal<void, number>('dig'),
      ];
      node.serve(double, (value) => 2 * value);
      node.serve(
        dig,
        (_, task, feedback) => (task.defer(() => note('raised')), feedback(1), task.cancelled),
      );
      note(await node.call(double, 21, { timeoutMs: 60_000 }));
      const goal = node.pursue(dig, undefined, { onFeedback: () => void goal.cancel() });
      note((await goal.done).status);
    },
    [42, 'raised', 'cancelled'],
  ],

  [
    "a machine's delays run on the world's clock, and its exit actions always run",
    async (node, note) => {
      const chart = createMachine({
        initial: 'a',
        states: {
          a: { after: { 2: 'b' } },
          b: { entry: () => node.stop(), exit: () => note('left b') },
        },
      });
      await node.add(defineMachineNode('chart', chart)).done;
    },
    ['left b'],
  ],

  [
    'marked I/O gives its result or its error',
    async (node, note) => {
      note((await node.io(() => stat('.'))).isDirectory());
      await node.io(() => stat('no such file')).catch((error) => note(error.code));
    },
    [true, 'ENOENT'],
  ],
];

const worlds = {
  'the real world': [(app) => runApp(app, { logDir: false, logLevel: 'silent', signals: false })],
  'the simulated world': [1, 2, 3, 4, 5].map((seed) => (app) => simulate(app, { seed })),
};

describe.each(Object.entries(worlds))('in %s', (_name, runners) => {
  for (const [title, body, expected, code = 0] of cases) {
    it(title, async () => {
      for (const run of runners) {
        const notes = [];
        const node = defineNode('node', (scope) => body(scope, (event) => void notes.push(event)));
        const result = await run(defineApp('app', (app) => app.add(node)));
        expect([notes, result.code]).toEqual([expected, code]);
      }
    });
  }
});
