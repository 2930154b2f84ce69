import { defineNode, defineTopic } from 'unros';
import { describe, expect, it } from 'vitest';
import { inNode, runSetUp } from '../support/simulated.js';

const never = new Promise(() => {});
const messages = (logs, level) =>
  logs.filter((log) => log.level === level).map((log) => log.message);

/** A node that takes `ms` to stop, and notes when it starts, is cancelled and is clean. */
const noting = (events, name, ms = 0, options = {}) =>
  defineNode(
    name,
    async (node) => {
      node.defer(async (cleanup) => {
        await cleanup.sleep(ms);
        events.push(`${name} clean ${cleanup.now()}`);
      });
      await node.cancelled;
    },
    options,
  );
const stopAt = (app, ms, code?) =>
  app.spawn(async (task) => (await task.sleep(ms), task.stop(code)));
const failing = (name, ms) =>
  defineNode(name, async (node) => {
    await node.sleep(ms);
    throw new Error(name);
  });

describe('a node', () => {
  it('is an actor that moves active, cancelling, complete', async () => {
    const { value } = await inNode(async (node) => {
      const { actor, done } = node.add(noting([], 'a', 10));
      const phase = (state) =>
        ['active', 'cancelling', 'complete'].find((name) => state.matches(name));
      const phases = new Set([phase(actor.getSnapshot())]);
      actor.subscribe((state) => phases.add(phase(state)));
      actor.send({ type: 'cancel' });
      return [await done, ...phases, actor.getSnapshot().status];
    });
    expect(value).toEqual([{ status: 'cancelled' }, 'active', 'cancelling', 'complete', 'done']);
  });

  it('has an id, a path, inherited tags and locals, and on request its source line', async () => {
    const child = defineNode('child', (node) =>
      node.run((task) => (task.log.info('hi'), task), { name: 't' }),
    );
    const { value, logs } = await inNode(async (node) => {
      const group = node.group('g', { tags: ['a'], locals: { arm: 1 } });
      const twins = [group.add(child), group.add(child, { tags: ['b'], traceSource: true })];
      expect(twins[0].id).not.toBe(twins[1].id);
      expect(twins[1].source).toMatch(/lifecycle\.test\.ts:\d+/);
      expect(node.add(child, { name: 'other' }).path).toBe('app/node/other');
      return (await twins[1].done).value;
    });
    expect([value.path, value.tags, value.source]).toEqual([
      'app/node/g/child/t',
      ['a', 'b'],
      undefined,
    ]);
    expect(logs[1]).toMatchObject({ id: value.id, tags: ['a', 'b'], fields: { arm: 1 } });
  });

  it('can be cancelled as it starts, as it finishes, and twice', async () => {
    for (let seed = 0; seed < 20; seed++) {
      const events = [];
      const brief = defineNode(
        'brief',
        (node) => (node.defer(() => events.push('clean')), node.sleep(5)),
      );
      const run = await runSetUp(
        (app) => {
          app.add(brief).cancel();
          const finishing = app.add(brief);
          app.spawn(async (task) => {
            await task.sleep(5);
            const [first, second] = await Promise.all([finishing.cancel(), finishing.cancel()]);
            expect(first).toBe(second);
            expect((await task.add(brief).cancel()).status).toBe('cancelled');
          });
        },
        { seed },
      );
      expect([run.code, events]).toEqual([0, ['clean', 'clean']]);
    }
  });

  it('can be started again, with the same id', async () => {
    const ids = [];
    await runSetUp((app) => {
      const handle = app.add(defineNode('a', (node) => (ids.push(node.id), node.sleep(100))));
      app.add(
        defineNode('h', async (node) => (await node.sleep(10), handle.restart()), { helper: true }),
      );
    });
    expect(ids).toEqual([ids[0], ids[0]]);
  });

  it('cannot publish once it has been abandoned', async () => {
    const [topic, heard] = [defineTopic('t'), []];
    const { logs } = await inNode(async (node) => {
      node.on(topic, (value) => heard.push(value));
      const zombie = defineNode(
        'z',
        async (self) => (await node.sleep(50), self.publish(topic, 1)),
      );
      expect(await node.add(zombie, { stopTimeoutMs: 10 }).cancel()).toMatchObject({
        isLate: true,
      });
      await node.sleep(100);
    });
    expect([heard, messages(logs, 'warn')]).toEqual([
      [],
      [expect.stringContaining('already complete')],
    ]);
  });
});

describe('groups', () => {
  it('cancel their child groups together, then their members, then their helpers', async () => {
    const events = [];
    await runSetUp((app) => {
      app.add(noting(events, 'helper', 1, { helper: true }));
      app.add(noting(events, 'member', 5));
      app.group('one').add(noting(events, 'a', 30));
      app.group('two').add(noting(events, 'b', 20));
      stopAt(app, 0);
    });
    expect(events).toEqual(['b clean 20', 'a clean 30', 'member clean 35', 'helper clean 36']);
  });

  it('can be cancelled alone, and then refuse new members by name', async () => {
    await inNode(async (node) => {
      const [group, other] = [node.group('g'), node.group('other')];
      group.add(noting([], 'a', 5));
      const done = group.cancel();
      expect(() => group.add(noting([], 'b'))).toThrow(/^app\/node\/g: cannot add the node "b"/);
      expect(() => group.spawn(() => {})).toThrow(expect.objectContaining({ code: 'NOT_ACTIVE' }));
      await done;
      expect([group, other].map(({ actor }) => actor.getSnapshot().value)).toEqual([
        'complete',
        'active',
      ]);
    });
  });
});

describe('needs and readiness', () => {
  const server = (ms, end = (node) => node.ready(8080)) =>
    defineNode('server', async (node) => (await node.sleep(ms), end(node), node.cancelled), {
      reportsReady: true,
    });

  it('starts a node after what it needs is ready, and stops it first, across groups', async () => {
    const events = [];
    await runSetUp((app) => {
      const driver = app.group('hardware').add(noting(events, 'driver', 1));
      const port = app.add(server(40));
      const pilot = defineNode('pilot', async (node) => {
        events.push(`pilot ${await port.ready} at ${node.now()}`);
        await noting(events, 'pilot', 10).run(node);
      });
      app.add(pilot, { needs: [driver, port] });
      stopAt(app, 100);
    });
    expect(events).toEqual(['pilot 8080 at 40', 'pilot clean 110', 'driver clean 111']);
  });

  it('rejects the wait when the node fails first, even before its first await', async () => {
    const boom = () => {
      throw new Error('no port');
    };
    await inNode(async (node) => {
      for (const definition of [server(5, boom), defineNode('early', async () => boom())]) {
        const handle = node.add(definition, { onFailure: 'continue' });
        const client = node.add(noting([], 'client'), { needs: [handle], onFailure: 'continue' });
        await expect(handle.ready).rejects.toThrow('no port');
        expect((await client.done).error.code).toBe('NOT_READY');
      }
    });
  });

  it('explains a report that comes after the node already counted as ready', async () => {
    const late = inNode(async (node) => (await node.sleep(1), node.ready()));
    await expect(late).rejects.toThrow('reportsReady: true');
  });
});

describe('the deadline', () => {
  it('abandons and names a late node, and still lets what it needed stop', async () => {
    const events = [];
    const stuck = defineNode('stuck', async (node) => {
      node.onDrop(() => events.push(`drop ${node.now()}`));
      node.defer(async (cleanup) => {
        events.push(`aborted: ${cleanup.signal.aborted}`);
        await cleanup.cancelled;
        await never;
      });
      await node.cancelled;
    });
    const { code, logs } = await runSetUp((app) => {
      app.add(stuck, { needs: [app.add(noting(events, 'driver', 100))] });
      stopAt(app, 1);
    });
    expect([code, events]).toEqual([124, ['aborted: false', 'drop 30001', 'driver clean 30101']]);
    expect(messages(logs, 'info')).toContain(
      'Waiting for app/stuck. Press Ctrl-C twice to force the exit.',
    );
    expect(messages(logs, 'error').at(-1)).toBe(
      'These did not stop before their deadline: app/stuck',
    );
  });

  it("is the app's, unless the node has its own", async () => {
    const timeFor = async (options) => {
      const setup = (app) => (
        app.add(
          defineNode('n', () => never),
          options,
        ),
        stopAt(app, 1)
      );
      return (await runSetUp(setup, { stopTimeoutMs: 500 })).time;
    };
    expect([await timeFor({}), await timeFor({ stopTimeoutMs: 900 })]).toEqual([501, 901]);
  });

  it('still sends the stop command of a node whose function hangs', async () => {
    const [speed, heard] = [defineTopic('speed'), []];
    await runSetUp((app) => {
      const motors = app.add(
        defineNode('m', (node) => (node.on(speed, (v) => heard.push(v)), node.cancelled)),
      );
      const pilot = defineNode('p', (node) => (node.defer((c) => c.publish(speed, 0)), never));
      app.add(pilot, { needs: [motors] });
      stopAt(app, 1);
    });
    expect(heard).toEqual([0]);
  });
});

describe('failure', () => {
  it('cancels descendants, then siblings, then stops the app with code 1, and is logged once', async () => {
    const events = [];
    const { code, logs } = await runSetUp((app) => {
      const group = app.group('g');
      group.add(
        defineNode(
          'bad',
          (node) => (node.add(noting(events, 'child', 5)), failing('bad', 10).run(node)),
        ),
      );
      group.add(noting(events, 'sibling', 5));
      app.add(noting(events, 'uncle', 5));
    });
    expect([code, events]).toEqual([1, ['child clean 15', 'sibling clean 20', 'uncle clean 25']]);
    const errors = logs.filter(({ level }) => level === 'error');
    expect(errors).toMatchObject([{ path: 'app/g/bad', fields: { error: { message: 'bad' } } }]);
  });

  it('lets the rest continue when asked to', async () => {
    const { code, time } = await runSetUp((app) => {
      app.add(failing('a', 1), { onFailure: 'continue' });
      app.group('g', { onFailure: 'continue' }).add(failing('b', 2));
      app.spawn((task) => task.sleep(50));
    });
    expect([code, time]).toEqual([0, 50]);
  });

  it('reports failures that happen together', async () => {
    const { value } = await inNode(async (node) => {
      const group = node.group('g', { onFailure: 'continue' });
      const gate = node.sleep(1);
      for (const name of ['a', 'b']) group.spawn(() => gate.then(() => Promise.reject(name)));
      return group.done;
    });
    expect(value.errors).toEqual(['a', 'b']);
  });

  it('in the set-up runs no node', async () => {
    const events = [];
    const { code, logs } = await runSetUp(async (app) => {
      app.spawn(() => events.push('ran'));
      await Promise.resolve();
      throw new Error('no config');
    });
    expect([code, events, logs[0].fields.error.message]).toEqual([1, [], 'no config']);
  });

  it("is not a cancellation, the platform's included, but an abort of the node's own is", async () => {
    const waitFor = (signal) =>
      import('node:events').then(({ once }) => once(new EventTarget(), 'x', { signal }));
    await inNode(async (node) => {
      expect(
        (await node.io(() => node.spawn((task) => waitFor(task.signal)).cancel())).status,
      ).toBe('cancelled');
      const own = node.spawn(() => AbortSignal.abort().throwIfAborted(), { onFailure: 'continue' });
      expect((await own.done).status).toBe('failed');
    });
  });
});

describe('the app', () => {
  it('ends with its last node, whatever helpers and empty groups remain', async () => {
    const { code, logs, time } = await runSetUp((app) => {
      app.add(noting([], 'recorder', 0, { helper: true }));
      app.group('g').add(defineNode('a', (node) => node.sleep(20)));
    });
    expect([code, time, messages(logs, 'info')]).toEqual([
      0,
      20,
      ['All nodes have terminated', 'Exiting...'],
    ]);
  });

  it('takes its code from the first stop, and from a failing cleanup only in the place of 0', async () => {
    const codeFor = async (first) => {
      const setup = (app) => {
        app.spawn((task) => {
          task.defer(() => Promise.reject(new Error('cleanup')));
          task.stop(first);
          task.stop(9);
        });
      };
      return (await runSetUp(setup)).code;
    };
    expect([await codeFor(3), await codeFor(0)]).toEqual([3, 1]);
  });
});

describe('mistakes', () => {
  it('warns of a node that was defined in the set-up and never added', async () => {
    const { logs } = await runSetUp((app) => {
      defineNode('forgotten', () => {});
      const child = defineNode('child', () => {});
      app.add(defineNode('parent', (node) => node.add(child).done));
    });
    expect(messages(logs, 'warn')).toEqual([expect.stringContaining('"forgotten"')]);
  });

  it.each([
    ['a handler', (node) => void node.on(defineTopic('t'), () => {})],
    ['a timer', async (node) => void node.every(10, () => {})],
  ])('warns of a function that returns at once with %s', async (_, body) => {
    expect(messages((await inNode(body)).logs, 'warn')).toEqual([
      expect.stringMatching(/app\/node returned at once/),
    ]);
  });

  it('warns when a stop command finds its listener gone', async () => {
    const speed = defineTopic('speed');
    const { logs } = await runSetUp((app) => {
      app.add(defineNode('motors', (node) => (node.on(speed, () => {}), node.cancelled)));
      app.add(
        defineNode('pilot', (node) => (node.defer((c) => c.publish(speed, 0)), node.cancelled)),
      );
      stopAt(app, 1);
    });
    expect(messages(logs, 'warn')).toEqual([expect.stringMatching(/app\/motors.*needs/)]);
  });

  it.each([
    [(node) => node.sleep(NaN), 'must be a number of milliseconds'],
    [(node) => node.every(0, () => {}), 'above 0'],
    [(node) => node.add(() => {}), 'call it'],
    [
      (node) => node.add(noting([], 'a'), { needs: [noting([], 'b')] }),
      'a handle that add returned',
    ],
    [(node) => node.publish('speed', 1), 'made by defineTopic'],
    [(node) => node.subscribe(defineTopic('t'), { overflow: 'latest' }), "'keep-latest'"],
    [(node) => node.stop(256), '0 to 255'],
  ])('refuses the bad argument of %s', async (body, text) => {
    await expect(inNode(body)).rejects.toThrow(text);
  });
});
