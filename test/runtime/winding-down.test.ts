import { defineGoal, defineMachineNode, defineNode, defineTopic, fromGoal } from 'unros';
import { describe, expect, it } from 'vitest';
import { createMachine, fromCallback } from 'xstate';
import { inNode, runSetUp } from '../support/simulated.js';

const stopAt = (app, ms) => app.spawn(async (task) => (await task.sleep(ms), task.stop()));
const boom = () => {
  throw new Error('boom');
};

describe('a goal that follows a cancelled one', () => {
  const move = defineGoal('move');
  const drum = (events) =>
    defineNode('drum', (node) => {
      node.serve(move, async (where, task) => {
        events.push(`${where} ${task.now()}`);
        task.defer((cleanup) => cleanup.sleep(20));
        await task.sleep(100);
      });
      return node.cancelled;
    });

  it("waits for its cleanup, so a machine's way to a final state can use the same server", async () => {
    const events = [];
    const src = fromGoal(move);
    const machine = createMachine({
      initial: 'digging',
      states: {
        digging: { invoke: { src, input: 'down' }, on: { cancel: 'raising' } },
        raising: { invoke: { src, input: 'up', onDone: 'parked' } },
        parked: { type: 'final' },
      },
    });
    const { code } = await runSetUp((app) => {
      app.add(defineMachineNode('m', machine), { needs: [app.add(drum(events))] });
      stopAt(app, 10);
    });
    expect([code, events]).toEqual([0, ['down 0', 'up 30']]);
  });

  it('makes the server busy while it waits', async () => {
    const { value } = await inNode(async (node) => {
      node.add(drum([]));
      const first = node.pursue(move, 'a');
      await node.sleep(10);
      void first.cancel();
      return Promise.all([node.pursue(move, 'b').done, node.pursue(move, 'c').done]);
    });
    expect(value.map(({ status, error }) => error?.code ?? status)).toEqual([
      'done',
      'GOAL_REJECTED',
    ]);
  });
});

it.each([
  ['is cancelled', {}],
  ['ends', { initial: 'a', states: { a: { after: { 5: 'z' } }, z: { type: 'final' } } }],
])("fails a machine node whose actor's cleanup throws as it %s", async (_, config) => {
  const machine = createMachine({ ...config, invoke: { src: fromCallback(() => boom) } });
  const { code, logs } = await runSetUp((app) => {
    app.add(defineMachineNode('m', machine));
    stopAt(app, 10);
  });
  const errors = logs.filter(({ level }) => level === 'error');
  expect([code, errors.map(({ fields }) => fields.error.message)]).toEqual([1, ['boom']]);
});

it('does not restart a shielded node that returns while its parent waits for it', async () => {
  const { code, time } = await runSetUp((app) => {
    const saver = defineNode('saver', (node) => node.sleep(400));
    app.add(saver, { shielded: true, restart: { when: 'always' } });
    stopAt(app, 10);
  });
  expect([code, time]).toEqual([0, 400]);
});

describe('the warning that nobody gets a stop command', () => {
  const speed = defineTopic('speed');
  const driver = (work) => defineNode('driver', (node) => (node.on(speed, () => {}), work(node)));
  const stopOnExit = (node) => node.defer((cleanup) => cleanup.publish(speed, 0));
  const pilot = defineNode('pilot', (node) => (stopOnExit(node), node.sleep(20)));
  const brief = driver((node) => node.sleep(10));
  const parent = defineNode('parent', (node) => {
    stopOnExit(node);
    node.add(driver((child) => child.cancelled));
    return node.sleep(20);
  });

  it.each([
    ['a sibling', (app) => (app.add(brief), app.add(pilot)), /\{ needs: \[it\] \}\.$/],
    ['a need', (app) => app.add(pilot, { needs: [app.add(brief)] }), /stopped listening\.$/],
    ['a child', (app) => app.add(parent), /siblings/],
  ])('gives a remedy that fits %s', async (_, setUp, ending) => {
    const { logs } = await runSetUp(setUp);
    const warnings = logs.filter(({ level }) => level === 'warn').map(({ message }) => message);
    expect(warnings).toEqual([expect.stringMatching(ending)]);
  });
});
