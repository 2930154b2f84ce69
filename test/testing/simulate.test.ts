import { stat } from 'node:fs/promises';
import { defineApp, defineGoal, defineMachineNode, defineNode, defineTopic } from 'unros';
import { findFailingSeed, simulate } from 'unros/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createMachine } from 'xstate';
import { Kept } from '../../dist/src/testing/kept.js';
import { scratchFolder, start } from '../support/processes.js';
import busy, { reading } from './fixtures/busy.mjs';

const [ping, pong] = [defineTopic<number>('ping'), defineTopic<number>('pong')];
const appOf = (nodes: Record<string, Parameters<typeof defineNode>[1]>, options = {}) =>
  defineApp('app', (app) => {
    for (const [name, run] of Object.entries(nodes)) app.add(defineNode(name, run), options);
  });
const echo = async (node) => {
  for await (const value of node.subscribe(ping)) node.publish(pong, value);
};
const counter = async (node) => {
  let count = 0;
  node.every(10, () => node.publish(ping, ++count));
  await node.cancelled;
};
const failureOf = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );
function warnings() {
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([text]) => text);
}

describe('a run', () => {
  it('jumps over an hour, and tells of messages, logs, states and the exit code', async () => {
    const run = await simulate(
      appOf({
        async sleeper(node) {
          await node.sleep(3_600_000);
          node.publish(ping, 1);
          node.log.info('awake');
          node.stop(3);
        },
      }),
    );
    expect([run.code, run.time, run.messages(ping), run.messages(pong)]).toEqual([
      3,
      3_600_000,
      [1],
      [],
    ]);
    expect(run.timeline(ping)).toEqual([{ time: 3_600_000, publisher: 'app/sleeper', data: 1 }]);
    expect(run.logs[0]).toMatchObject({ path: 'app/sleeper', message: 'awake' });
    expect(run.lifecycle('app/sleeper').at(-1)).toEqual({ time: 3_600_000, value: 'complete' });
    expect(() => run.states('app/sleper')).toThrow('There are: app, app/sleeper');
  });

  it('The same seed gives the same run: 1,000 seeds, each twice', async () => {
    const hashesOf = async () => {
      const hashes = [];
      const atEnd = (run) => void hashes.push(run.traceHash);
      expect(await findFailingSeed(busy, { seeds: 1000, atEnd })).toBeUndefined();
      return hashes;
    };
    const [first, second] = await Promise.all([hashesOf(), hashesOf()]);
    expect(second).toEqual(first);
    expect(new Set(first).size).toBe(1000);
  }, 240_000);

  it('is the same alone as beside others, and patches no global', async () => {
    const globals = () => [
      setTimeout,
      Date.now,
      Math.random,
      performance.now,
      Promise,
      queueMicrotask,
    ];
    const before = globals();
    const script = async (sim) => {
      expect(globals()).toEqual(before);
      await sim.untilEnd();
    };
    const together = await Promise.all([1, 2, 3].map((seed) => simulate(busy, { seed, script })));
    for (const run of together) {
      const alone = await simulate(busy, { seed: run.seed });
      expect([run.traceHash, run.messages(reading)]).toEqual([
        alone.traceHash,
        alone.messages(reading),
      ]);
    }
  });

  it('has another hash when one byte of one message differs', async () => {
    const frame = defineTopic<Uint8Array>('frame');
    const hashOf = async (byte) =>
      (await simulate(appOf({ camera: (node) => node.publish(frame, Uint8Array.of(0, byte)) })))
        .traceHash;
    expect(await hashOf(1)).toBe(await hashOf(1));
    expect(await hashOf(1)).not.toBe(await hashOf(2));
  });

  it("permutes simultaneous events by its seed, but never one publisher's order", async () => {
    const sender = (first) => async (node) => {
      for (const value of [first, first + 1]) {
        await node.yield();
        node.publish(ping, value);
      }
    };
    const orders = new Set();
    for (let seed = 0; seed < 60; seed++) {
      orders.add(
        (await simulate(appOf({ a: sender(1), b: sender(3) }), { seed })).messages(ping).join(''),
      );
    }
    expect([...orders].sort()).toEqual(['1234', '1324', '1342', '3124', '3142', '3412']);
  });

  it('keeps a bounded history, and never passes a part off as the whole', async () => {
    for (const [count, bytes] of [
      [500_000, 0],
      [256, 2 ** 20],
    ]) {
      const kept = new Kept('The log', undefined);
      for (let index = 0; index < count; index++) kept.add(index, bytes);
      expect(kept.read().length).toBe(count);
      kept.add(count, bytes);
      expect(() => kept.read()).toThrow('500000 entries or 256 MiB. Pass { keepLast');
    }
    const run = await simulate(appOf({ counter }), {
      keepLast: 2,
      script: (sim) => sim.advance(50),
    });
    expect(run.messages(ping)).toEqual([4, 5]);
  });

  it('works under node:test', async () => {
    const { code, output } = await start(process.execPath, ['test/testing/fixtures/node-test.mjs'])
      .exited;
    expect([code, output]).toEqual([0, expect.stringMatching(/pass 2/)]);
  });

  it('fails on an unhandled rejection, as a real run does', async () => {
    const { stdout } = await start(process.execPath, ['test/testing/fixtures/floating.mjs']).exited;
    expect(JSON.parse(stdout)).toEqual([1, ['nobody awaits this']]);
  });

  it('refuses options that make no sense', async () => {
    const app = appOf({ echo });
    await expect(simulate(app, { seed: 0.5 })).rejects.toThrow('seed must be a whole number');
    await expect(simulate(app, { maxSteps: NaN })).rejects.toThrow('maxSteps must be');
    const replace = { echo: defineNode('fake', () => {}) };
    await expect(simulate(app, { replace })).rejects.toThrow('starts with "app/"');
  });
});

describe('a script', () => {
  it('advances time, publishes and waits for a condition; then the app is stopped', async () => {
    const run = await simulate(appOf({ echo, counter }), {
      async script(sim) {
        await sim.advance(20);
        expect(sim.messages(pong)).toEqual([1, 2]);
        sim.publish(ping, 99);
        await sim.until(() => sim.messages(pong).includes(4));
      },
    });
    expect([run.code, run.time, run.messages(pong)]).toEqual([0, 40, [1, 2, 99, 3, 4]]);
  });

  it("runs until a machine's state, and its history is kept", async () => {
    const chart = createMachine({
      initial: 'closed',
      states: {
        closed: { on: { ping: 'open' } },
        open: { initial: 'moving', states: { moving: { after: { 300: 'resting' } }, resting: {} } },
      },
    });
    const door = defineMachineNode('door', chart, { subscribe: [ping] });
    const run = await simulate(
      defineApp('app', (app) => app.add(door)),
      {
        async script(sim) {
          sim.publish(ping, 1);
          await sim.untilState('app/door', 'open.resting');
        },
      },
    );
    expect(run.states('app/door')).toEqual([
      { time: 0, value: 'closed' },
      { time: 0, value: { open: 'moving' } },
      { time: 300, value: { open: 'resting' } },
    ]);
  });

  it.each([
    [1, 0, ['deferred', 'dropped']],
    [2, 130, ['dropped']],
  ])('presses Ctrl-C %i times, for the exit code %i', async (presses, code, expected) => {
    const events = [];
    const motors = async (node) => {
      node.onDrop(() => events.push('dropped'));
      node.defer((cleanup) => cleanup.sleep(100).then(() => events.push('deferred')));
      await node.cancelled;
    };
    const run = await simulate(appOf({ motors }), {
      async script(sim) {
        for (let count = 0; count < presses; count++) {
          await sim.advance(10);
          sim.pressCtrlC();
        }
      },
    });
    expect([run.code, events]).toEqual([code, expected]);
  });

  it('fails a named node, which restarts if it has a policy', async () => {
    const script = async (sim) => {
      await sim.advance(25);
      sim.fail('app/counter', new Error('unplugged'));
      await sim.advance(115);
    };
    const plain = await simulate(appOf({ counter }), { script });
    expect([plain.code, plain.logs[0].fields.error]).toMatchObject([1, { message: 'unplugged' }]);
    const supervised = await simulate(appOf({ counter }, { restart: {} }), { script });
    expect([supervised.code, supervised.messages(ping)]).toEqual([0, [1, 2, 1]]);
  });

  it('drops messages, and they are counted', async () => {
    const run = await simulate(appOf({ echo, counter }), {
      async script(sim) {
        const fault = sim.drop(ping, (value) => value % 2 === 0);
        await sim.advance(40);
        fault.cancel();
        await sim.advance(20);
        expect(sim.app.topics().find(({ topic }) => topic.name === 'ping').dropped).toBe(2);
      },
    });
    expect(run.messages(pong)).toEqual([1, 3, 5, 6]);
  });

  it('delays messages, and later ones do not overtake them', async () => {
    for (let seed = 0; seed < 5; seed++) {
      const run = await simulate(appOf({ echo, counter }), {
        seed,
        async script(sim) {
          const fault = sim.delay(ping, 25);
          await sim.advance(20);
          fault.cancel();
          await sim.advance(30);
        },
      });
      const seen = run.timeline(pong).map(({ data, time }) => `${data}@${time}`);
      expect(seen).toEqual(['1@35', '2@45', '3@45', '4@45', '5@50']);
    }
  });

  it('swaps a node for a fake, and warns of a path that matched none', async () => {
    const warned = warnings();
    const fake = defineNode('fake', (node) => node.publish(ping, 7));
    const replace = { 'app/gps': fake, 'app/gpss': fake };
    const run = await simulate(appOf({ gps: () => expect.unreachable() }), { replace });
    expect([run.code, run.messages(ping)]).toEqual([0, [7]]);
    expect(warned()).toEqual([expect.stringContaining('Nothing was replaced at "app/gpss"')]);
  });

  it('hears when the app ends before its condition holds, and why', async () => {
    const gps = () => Promise.reject(new Error('no fix'));
    const error = await failureOf(
      simulate(appOf({ gps }), { script: (sim) => sim.until(() => false) }),
    );
    expect([error.code, error.message]).toEqual([
      'ENDED_EARLY',
      expect.stringContaining('app/gps failed: no fix'),
    ]);
  });

  it('that throws, or forgets an await, still has the cleanup run', async () => {
    const parked = vi.fn();
    const app = appOf({ motors: (node) => (node.defer(parked), node.cancelled) });
    const throws = (sim) => sim.advance(1).then(() => expect.unreachable('oops'));
    await expect(simulate(app, { script: throws })).rejects.toThrow('oops');
    await expect(simulate(app, { script: (sim) => void sim.advance(1) })).rejects.toThrow(
      'not awaited',
    );
    expect(parked).toHaveBeenCalledTimes(2);
  });
});

describe('a run that gets stuck says who waits for what', () => {
  it('a deadlock over topics', async () => {
    const after = (heard, said) => async (node) => {
      await node.subscribe(heard).next();
      node.publish(said, 1);
    };
    const error = await failureOf(simulate(appOf({ a: after(ping, pong), b: after(pong, ping) })));
    expect([error.code, ...error.message.split('\n')]).toEqual([
      'STALLED',
      'app: nothing can make progress at 0 ms (seed 1), while waiting for the app to end.',
      '  app/a waits for a message on "ping" (none so far)',
      '  app/b waits for a message on "pong" (none so far)',
    ]);
  });

  it('a deadlock over readiness, a goal and a full queue', async () => {
    const lift = defineGoal('lift');
    const app = defineApp('app', (setup) => {
      const arm = setup.add(
        defineNode('arm', (node) => node.race(base.ready), { reportsReady: true }),
      );
      const base = setup.add(
        defineNode('base', () => {}),
        { needs: [arm] },
      );
      const crane = (node) => {
        node.subscribe(ping, { capacity: 1, overflow: 'wait' });
        node.serve(lift, async (_, task) => {
          for (;;) await task.publish(ping, 1, { wait: true });
        });
        return node.cancelled;
      };
      setup.add(defineNode('crane', crane));
      setup.add(defineNode('boss', (node) => node.pursue(lift, undefined).result));
    });
    const { message } = await failureOf(simulate(app));
    expect(message.split('\n').slice(1)).toEqual([
      '  app/arm has not reported ready, and waits for app/base to be ready',
      '  app/base waits to start until app/arm is ready',
      '  app/crane waits for a request to "lift"',
      '  app/crane/lift waits for app/crane to make room on "ping"',
      '  app/boss waits for app/crane to finish the goal "lift"',
    ]);
  });

  it('a run without end, at its limit of steps or of time', async () => {
    const app = appOf({ counter, echo });
    const error = await failureOf(simulate(app, { maxSteps: 100 }));
    expect([error.code, error.message]).toEqual([
      'RUN_LIMIT',
      expect.stringContaining('limit of 100 steps'),
    ]);
    expect(error.message).toContain('app/counter waits for the next tick');
    await expect(simulate(app, { maxTimeMs: 95 })).rejects.toThrow('limit of 95 ms at 95 ms');
  });

  it('a loop in which time stands still', async () => {
    const spinner = async (node) => {
      for (;;) await node.yield();
    };
    await expect(simulate(appOf({ spinner }), { maxSteps: 600 })).rejects.toThrow(
      'Time has stood still',
    );
  });

  it.each([
    ['timer', () => new Promise((resolve) => setTimeout(resolve, 600_000)), 'Use node.sleep'],
    ['file I/O', () => stat('.').then(() => new Promise(() => {})), 'Wrap it in node.io'],
  ])('a real %s, with its line', async (what, real, remedy) => {
    const warned = warnings();
    const { message } = await failureOf(simulate(appOf({ real })));
    expect(message).toMatch(
      RegExp(
        `Likely cause: app/real started (a )?real ${what}.* at .*simulate.test.ts:.*${remedy}`,
      ),
    );
    expect(warned()).toHaveLength(1);
  });

  it("but I/O that is marked, the console and the test's own timers are in order", async () => {
    const warned = warnings();
    const reader = async (node) => {
      console.log('');
      await node.io(() => stat('.'));
      node.log.info('read');
    };
    const script = async (sim) => {
      await new Promise((resolve) => setTimeout(resolve, 1));
      await sim.untilEnd();
    };
    const run = await simulate(appOf({ reader }), { script, logDir: scratchFolder() });
    expect([run.code, run.time, warned()]).toEqual([0, 0, []]);
  });

  it('marked I/O that waits for simulated time', async () => {
    const app = appOf({ slow: (node) => node.io(() => node.sleep(1)) });
    await expect(simulate(app, { ioTimeoutMs: 20 })).rejects.toThrow(
      'the I/O of app/slow took over 20 ms',
    );
  });
});
