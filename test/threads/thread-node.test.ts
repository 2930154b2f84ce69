import { defineApp, defineNode, threadNode } from 'unros';
import { simulate } from 'unros/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { settings } from './fixtures/settings.js';
import { ask, dig, double, mode, ping, pong, speed, status } from './fixtures/topics.js';
import { awkward, fixture, onThread, realTime, simulation, take } from './support.js';

// A node's code is the same wherever it runs, so each of these holds in both worlds.
describe.each([
  ['real time', realTime],
  ['simulation', simulation],
])('a thread node in %s', (world, { inNode, runSetUp }) => {
  it('runs a TypeScript node, reports ready, cleans up there and can start again', async () => {
    await inNode(async (node) => {
      const handle = node.add(threadNode(fixture('typed.ts')));
      const { id } = handle;
      const first = await handle.ready;
      expect(first.threadId > 0).toBe(world === 'real time');
      expect([handle.threadId ?? 0, handle.isRunning]).toEqual([first.threadId, true]);
      const value = `app/node/typed ${id} cleaned up on ${first.threadId}`;
      expect(await handle.cancel()).toEqual({ status: 'cancelled', value });
      expect([handle.threadId, handle.isRunning]).toEqual([undefined, false]);

      await handle.restart();
      const second = await handle.ready;
      expect([handle.id, handle.threadId ?? 0]).toEqual([id, second.threadId]);
    });
  });

  it('runs a bare function, and a machine with its input', async () => {
    await inNode(async (node) => {
      const bare = node.add(threadNode(fixture('function.js')));
      const machine = node.add(threadNode(fixture('machine.js'), { input: { depth: 21 } }));
      expect(await bare.done).toEqual({ status: 'done', value: 'a function in app/node/function' });
      expect(await machine.done).toEqual({ status: 'done', value: 42 });
      await expect(bare.ready).resolves.toBeUndefined();
    });
  });

  it('gets what was published during start-up, and awkward values survive both ways', async () => {
    let answers;
    const listener = defineNode('listener', async (node) => {
      answers = await take(node.subscribe(pong), 2);
      node.stop();
    });
    await runSetUp((app) => {
      const early = async (node) => [1, awkward()].forEach((value) => node.publish(ping, value));
      app.add(defineNode('early', early));
      app.add(listener, { needs: [app.add(onThread('echo'))] });
    });
    expect(answers).toStrictEqual([1, awkward()]);
    expect(Object.isFrozen(answers[1].nested)).toBe(true);
  });

  it('gets the stop command that a node on another thread publishes in its cleanup', async () => {
    let driver;
    const { code, logs } = await runSetUp((app) => {
      driver = app.add(onThread('driver'));
      const pilot = app.add(onThread('pilot'), { needs: [driver] });
      app.add(
        defineNode('stopper', (node) => node.stop()),
        { needs: [pilot] },
      );
    });
    expect(await driver.done).toEqual({ status: 'cancelled', value: [0.5, 0] });
    expect([code, logs.filter(({ level }) => level === 'warn')]).toEqual([0, []]);
  });

  it('gets the stop command that is the last act of a node on the main thread', async () => {
    await inNode(async (node) => {
      const driver = node.add(onThread('driver'));
      const pilot = defineNode('pilot', async (self) => {
        self.defer((cleanup) => cleanup.publish(speed, 0));
        await self.cancelled;
      });
      await node.add(pilot, { needs: [driver] }).ready;
      expect((await driver.cancel()).value).toEqual([0]);
    });
  });

  it('warns when its cleanup publishes to a node that has stopped', async () => {
    const { logs } = await inNode(async (node) => {
      const pilot = node.add(onThread('pilot'));
      await pilot.ready;
      const driver = node.add(defineNode('driver', (self) => take(self.subscribe(speed), 9)));
      await driver.ready;
      await driver.cancel();
      await pilot.cancel();
    });
    expect(logs.map(({ message }) => message).join()).toMatch(/Nobody gets .* app\/node\/driver/);
  });

  it('shares retained values with late subscribers on either side', async () => {
    await inNode(async (node) => {
      await node.add(onThread('retainer')).ready;
      await node.sleep(1);
      node.publish(mode, 'manual');
      node.publish(mode, 'auto');
      expect(await node.call(ask, { read: 'mode' })).toBe('auto');
      await node.call(ask, { publish: 'its own' });
      expect(await take(node.subscribe(status), 1)).toEqual(['its own']);
      expect(await node.call(ask, { read: 'status' })).toBe('its own');
      node.publish(status, 'newer');
      expect(await node.call(ask, { read: 'status' })).toBe('newer');
    });
  });

  it('serves and calls services, with the same errors', async () => {
    await inNode(async (node) => {
      node.serve(double, (value) => 2 * value);
      await node.add(onThread('server')).ready;
      expect(await node.call(ask, 20)).toBe(41);
      expect(await node.call(ask, 'nobody')).toBe('NO_SERVER');
      const error = await node.call(ask, 'throw').catch((thrown) => thrown);
      expect([error.code, error.message]).toEqual([
        'HANDLER_FAILED',
        'app/node: service "ask": app/node/server failed: no such place',
      ]);
      expect(error.cause.stack).toMatch(/^TypeError[^]*nodes\.js:\d+/);
      await expect(node.call(ask, 'hang', { timeoutMs: 20 })).rejects.toThrow(
        /timed out after 20 ms: app\/node\/server did not answer/,
      );
      expect(await node.call(ask, 1)).toBe(3);
    });
  });

  it('serves goals: feedback, rejection, cancellation and the end of the server', async () => {
    const { logs } = await inNode(async (node) => {
      const server = node.add(onThread('server'));
      await server.ready;
      const feedback = [];
      const onFeedback = (value) => feedback.push(value);
      expect(await node.pursue(dig, 3, { onFeedback }).result).toBe('a hole');
      expect(feedback).toEqual([1, 2, 3]);

      const underWay = () =>
        new Promise((resolve) => {
          const goal = node.pursue(dig, 9, { onFeedback: () => resolve(goal) });
        });
      const long = await underWay();
      await expect(node.pursue(dig, 1).result).rejects.toMatchObject({ code: 'GOAL_REJECTED' });
      expect(await long.cancel()).toEqual({ status: 'cancelled', value: 'a hole' });

      const last = await underWay();
      await server.cancel();
      await expect(last.result).rejects.toMatchObject({ code: 'SERVER_STOPPED' });
      await expect(node.call(ask, 1)).rejects.toMatchObject({ code: 'NO_SERVER' });
    });
    expect(logs.filter(({ level }) => level === 'error')).toEqual([]);
  });

  it('cancels the goal that it pursues, and waits for its cleanup', async () => {
    await inNode(async (node) => {
      const events = [];
      const started = new Promise<void>((resolve) => {
        node.serve(dig, async (_, scope) => {
          scope.defer((cleanup) => cleanup.sleep(10).then(() => events.push('cleaned up')));
          resolve();
          await scope.cancelled;
        });
      });
      const digger = node.add(onThread('digger'));
      await started;
      await digger.cancel();
      expect(events).toEqual(['cleaned up']);
    });
  });

  it('fails when it serves what another node serves', async () => {
    await inNode(async (node) => {
      node.serve(ask, () => {});
      const { error } = await node.add(onThread('server'), { onFailure: 'continue' }).done;
      expect(error.code).toBe('DUPLICATE_SERVER');
    });
  });

  it('shows its logs, metrics, messages, children and their states to the app', async () => {
    const { logs, value: seed } = await inNode(async (node) => {
      const messages = [];
      const turnedGreen = new Promise((resolve) => {
        node.observe({
          message: ({ topic, publisher }) => messages.push(`${topic.name} by ${publisher.path}`),
          transition: (transition) => transition.value === 'green' && resolve(transition),
        });
      });
      const options = { locals: { site: 'pit', callback() {} }, attributes: { side: 'left' } };
      const family = node.add(onThread('family'), options);
      await family.ready;
      node.publish(ping, 1);
      const path = 'app/node/family/light';
      expect(await turnedGreen).toMatchObject({ path, event: 'ping' });
      expect(messages).toEqual(['unheard by app/node/family', 'ping by app/node']);
      expect(node.app.nodes().find((info) => info.path === path)).toMatchObject({
        parentId: family.id,
        machine: { value: 'green' },
      });
      const { subscribers } = node.app.topics().find(({ topic }) => topic.name === 'ping');
      expect(subscribers.map((subscriber) => subscriber.path)).toEqual([path]);
      expect(await node.app.metrics()).toContain('node_family_jobs_total{side="left"} 2');

      expect(await node.app.cancel(path)).toBe(1);
      expect(node.app.nodes().map((info) => info.path)).not.toContain(path);
      return node.app.seed;
    });
    expect(logs.find(({ message }) => message === 'hello')).toMatchObject({
      path: 'app/node/family',
      fields: { seen: 'pit', seed },
    });
  });

  it('can stop the app', async () => {
    const { code } = await runSetUp((app) => {
      const caller = defineNode('caller', (node) => node.call(ask, 7).catch(() => {}));
      app.add(caller, { needs: [app.add(onThread('family'))] });
    });
    expect(code).toBe(7);
  });

  it('reads the settings in force', async () => {
    const body = async (node) => {
      const gains = take(node.subscribe(pong), 2);
      await node.add(threadNode(fixture('settings.js'))).ready;
      node.app.changeSetting('gain', 5);
      return gains;
    };
    expect((await inNode(body, { settings })).value).toEqual([1, 5]);
  });

  it('is restarted by its supervisor, and each failure is logged once', async () => {
    const restart = { backoff: { minDelayMs: 0 }, limit: { restarts: 1 } };
    const { code, logs } = await runSetUp((app) => {
      app.add(onThread('failing', { how: 'throw' }), { restart });
    });
    const failures = logs.filter(({ message }) => message === 'Failed');
    expect([code, ...failures.map(({ path }) => path)]).toEqual([1, 'app/failing', 'app/failing']);
    expect(failures[0].fields.error.stack).toMatch(/out of reach\n.*nodes\.js:\d+/);
  });

  it('says what is wrong with a module', async () => {
    await inNode(async (node) => {
      const failureOf = async (definition) =>
        (await node.add(definition, { onFailure: 'continue' }).done).error.message;
      expect(await failureOf(threadNode(fixture('gone.js')))).toMatch(/gone.js: there is no such/);
      expect(await failureOf(threadNode(fixture('topics.js')))).toMatch(/topics.js is no node/);
      expect(await failureOf(onThread('failing', { how: 'result' }))).toMatch(/is a function/);
    });
  });

  it('never starts when it is cancelled first', async () => {
    const { logs } = await inNode(async (node) => {
      const atOnce = node.add(onThread('family'));
      expect(await atOnce.cancel()).toEqual({ status: 'cancelled' });
      const whileLoading = node.add(onThread('family'));
      while (world === 'real time' && !whileLoading.threadId) await node.yield();
      expect(await whileLoading.cancel()).toEqual({ status: 'cancelled' });
    });
    expect(logs.map(({ message }) => message)).not.toContain('hello');
  });
});

describe('threadNode', () => {
  it('refuses bad arguments at once', () => {
    const url = fixture('nodes.js');
    expect(() => threadNode('./vision.ts')).toThrow(/new URL\(/);
    expect(() => threadNode(url, { memoryLimitMb: NaN })).toThrow(/memoryLimitMb must be/);
    expect(() => threadNode(url, { input: { on() {} } })).toThrow(/message.on is a function/);
  });

  it('is no real work to simulate, and neither is the pool', async () => {
    const warnings = [];
    const onWarning = (warning) => warnings.push(warning.message);
    process.on('warning', onWarning);
    onTestFinished(() => void process.off('warning', onWarning));
    const user = defineNode('user', async (node) => {
      await node.add(threadNode(fixture('typed.ts'))).ready;
      node.stop(await node.pool(fixture('work.ts')).add(1, 2));
    });
    const { code } = await simulate(defineApp('app', (app) => app.add(user)));
    await new Promise((resolve) => setImmediate(resolve));
    expect([code, warnings]).toEqual([3, []]);
  });

  it('runs in simulated time, where the seed decides everything', async () => {
    const roll = async (seed) => {
      const body = (node) => (node.add(onThread('dice')), take(node.subscribe(pong), 3));
      return (await simulation.inNode(body, { seed })).value;
    };
    const rolls = await roll(1);
    expect(rolls.map(([time]) => time)).toEqual([1000, 2000, 3000]);
    expect(await roll(1)).toEqual(rolls);
    expect(await roll(2)).not.toEqual(rolls);
  });
});
