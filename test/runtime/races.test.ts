import { defineMachineNode, defineNode, defineTopic, fromNode, publish } from 'unros';
import { describe, expect, it } from 'vitest';
import { createMachine } from 'xstate';
import { inNode, runSetUp } from '../support/simulated.js';

const boom = () => {
  throw new Error('boom');
};
const idle = (name) => defineNode(name, (node) => node.cancelled);
const slowToStop = (name, ms) =>
  defineNode(name, (node) => (node.defer((cleanup) => cleanup.sleep(ms)), node.cancelled));
const at = (logs, level) => logs.filter((log) => log.level === level);

describe('an observer that stops the app', () => {
  const stopWhen = (test) =>
    defineNode(
      'watch',
      (node) => (node.observe({ node: (info) => test(info) && node.stop() }), node.cancelled),
      { helper: true },
    );

  it('as a node starts, does not leave its function running', async () => {
    const events = [];
    await runSetUp((app) => {
      app.add(stopWhen(({ name, state }) => name === 'a' && state === 'active.running'));
      app.add(defineNode('a', () => events.push('ran')));
    });
    expect(events).toEqual([]);
  });

  it('as a node restarts, does not leave a run that nobody cancels', async () => {
    let runs = 0;
    const { code, time } = await runSetUp((app) => {
      app.add(stopWhen(({ restarts }) => restarts > 0));
      const flaky = defineNode('a', (node) => (runs++ === 0 ? boom() : node.cancelled));
      app.add(flaky, { restart: {} });
    });
    expect([code, time, runs]).toEqual([0, 100, 1]);
  });
});

describe('needs', () => {
  it('do not hold up a stop when a node is added that needs one that is stopping', async () => {
    const { code, time } = await runSetUp((app) => {
      const driver = app.group('hardware').add(idle('driver'));
      app.add(slowToStop('pilot', 100), { needs: [driver] });
      app.spawn(async (task) => {
        await task.sleep(10);
        task.stop();
        task.add(idle('latecomer'), { needs: [driver] });
        await task.cancelled;
      });
    });
    expect([code, time]).toEqual([0, 110]);
  });

  it('keep a node from starting once what it needs has been cancelled', async () => {
    const { value } = await inNode(async (node) => {
      const driver = node.add(idle('driver'));
      await driver.ready;
      await driver.cancel();
      const pilot = defineNode('pilot', () => 'ran');
      return node.add(pilot, { needs: [driver] }).done;
    });
    expect(value).toEqual({ status: 'cancelled' });
  });

  it('are not met by a supervised run that failed in its first step', async () => {
    const { value } = await inNode(async (node) => {
      const machine = createMachine({ entry: () => node.now() === 0 && boom() });
      await node.add(defineMachineNode('driver', machine), { restart: {} }).ready;
      return node.now();
    });
    expect(value).toBe(100);
  });
});

describe('a second failure during the pause before a restart', () => {
  it('still starts the nodes in order', async () => {
    const starts = [];
    const failsOnceAt = (name, ms) =>
      defineNode(name, async (node) => {
        if (node.now() > 0) return (starts.push(`${name} ${node.now()}`), node.sleep(1000));
        await node.sleep(ms);
        boom();
      });
    await runSetUp((app) => {
      const group = app.group('g', { restart: { strategy: 'rest' } });
      group.add(failsOnceAt('a', 50));
      group.add(failsOnceAt('b', 10));
    });
    expect(starts).toEqual(['a 250', 'b 250']);
  });
});

describe('a failure that passes through a caller', () => {
  const withFailingChild = (task) => (task.spawn(boom), task.cancelled);

  it.each([
    ['run', (node) => node.run(withFailingChild)],
    ['two runs', (node) => node.run((task) => task.run(withFailingChild))],
    ['two runs of a plain throw', (node) => node.run((task) => task.run(boom))],
    [
      'an invoked machine node',
      (node) => {
        const src = fromNode(defineMachineNode('inner', createMachine({ entry: boom })));
        return node.add(defineMachineNode('outer', createMachine({ invoke: { src } }))).done;
      },
    ],
  ])('is logged once: %s', async (_, body) => {
    const { code, logs } = await runSetUp((app) => app.add(defineNode('n', body)));
    expect([code, at(logs, 'error').length]).toEqual([1, 1]);
  });
});

describe('a stop command that finds its listener gone', () => {
  const speed = defineTopic('speed');
  const brake = publish(speed, () => 0);
  const states = { on: { on: { cancel: 'off' } }, off: { type: 'final', entry: brake } };

  it.each([
    ['an exit action', defineMachineNode('p', createMachine({ exit: brake }))],
    [
      'a machine that handles cancel',
      defineMachineNode('p', createMachine({ initial: 'on', states })),
    ],
    [
      "a cleanup that uses the node's scope",
      defineNode('p', (node) => (node.defer(() => node.publish(speed, 0)), node.cancelled)),
    ],
  ])('is warned of when it comes from %s', async (_, pilot) => {
    const { logs } = await runSetUp((app) => {
      app.add(defineNode('motors', (node) => (node.on(speed, () => {}), node.cancelled)));
      app.add(pilot);
      app.spawn(async (task) => (await task.sleep(1), task.stop()));
    });
    expect(at(logs, 'warn')).toMatchObject([
      { message: expect.stringMatching(/app\/motors.*needs/) },
    ]);
  });
});
