import fc from 'fast-check';
import { checkMessage, defineNode, defineTopic, derive, sharedBytes } from 'unros';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { inNode, runSetUp } from '../support/simulated.js';

const [topic, other] = [defineTopic('t'), defineTopic('other')];
const range = (count) => Array.from({ length: count }, (_, index) => index);

async function all(stream) {
  const values = [];
  for await (const value of stream) values.push(value);
  return values;
}

/** What `read` returns in a task that is cancelled once `write` is done. */
const exchange = async (read, write, seed = 1) =>
  (
    await inNode(
      async (node) => {
        const reader = node.spawn(read);
        await write(node);
        return (await reader.cancel()).value;
      },
      { seed },
    )
  ).value;
const burst = (count) => (node) => range(count).forEach((value) => node.publish(topic, value));
const sent = async (value) =>
  (
    await exchange(
      (task) => all(task.subscribe(topic)),
      (node) => node.publish(topic, value),
    )
  )[0];

describe('a message', () => {
  it('equals what was published, whatever that is', async () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
    });
    const property = fc.asyncProperty(
      anything,
      async (value) => void expect(await sent(value)).toEqual(value),
    );
    await fc.assert(property, { seed: 3, numRuns: 150 });
  });

  it("leaves the publisher's object unfrozen, and is shared by subscribers", async () => {
    await inNode(async (node) => {
      const [streams, original] = [[node.subscribe(topic), node.subscribe(topic)], { a: { b: 1 } }];
      node.publish(topic, original);
      expect((await streams[0].next()).value).toBe((await streams[1].next()).value);
      expect(Object.isFrozen(original.a)).toBe(false);
    });
  });

  it('shares the unchanged parts of one derived from it', async () => {
    await inNode(async (node) => {
      const stream = node.subscribe(topic);
      node.publish(topic, { small: { x: 1 }, large: range(500), n: 1 });
      const { value: first } = await stream.next();
      node.publish(
        topic,
        derive(first, (draft) => draft.n++),
      );
      const { value: second } = await stream.next();
      expect([first.n, second.n]).toEqual([1, 2]);
      expect(second.small).toBe(first.small);
      expect(second.large).toBe(first.large);
    });
  });

  it('is not fooled by a shallow freeze, a getter, `__proto__` or a large holder of bytes', async () => {
    let reads = 0;
    const getter = Object.freeze({
      get n() {
        return reads++;
      },
    });
    const message = await sent({
      shallow: Object.freeze({ inner: {} }),
      getter,
      own: JSON.parse('{"__proto__":{"x":1}}'),
    });
    expect(Object.isFrozen(message.shallow.inner)).toBe(true);
    expect(message.getter.n).toBe(message.getter.n);
    expect([message.own.x, Object.keys(message.own)]).toEqual([undefined, ['__proto__']]);

    await inNode(async (node) => {
      const stream = node.subscribe(topic);
      node.publish(topic, [Buffer.of(1), ...range(500)]);
      const { value: first } = await stream.next();
      node.publish(topic, first);
      first[0][0] = 2;
      expect((await stream.next()).value[0]).toEqual(Buffer.of(1));
    });
  });

  it('passes shared bytes without a copy, and other shared memory with one', async () => {
    const [pixels, foreign] = [sharedBytes(8), new Uint8Array(new SharedArrayBuffer(8))];
    const message = await sent({ pixels, floats: new Float32Array(pixels.buffer), foreign });
    expect(
      [message.pixels.buffer, message.floats.buffer].every((each) => each === pixels.buffer),
    ).toBe(true);
    expect(message.foreign.buffer === foreign.buffer).toBe(false);
  });

  const cycle = { a: [{}] };
  cycle.a[0].back = cycle;
  const nested = (levels) => range(levels).reduce((inner) => [inner], 0);
  it.each([
    [{ a: { f() {} } }, 'message.a.f is a function'],
    [cycle, 'message.a[0].back refers back'],
    [{ pose: new (class Pose {})() }, 'message.pose is an instance of Pose'],
    [new Map([[1, Symbol()]]), 'message.values[0] is a symbol'],
    [Object.create({ inherited: 1 }), 'message inherits'],
    [nested(101), 'deeper than 100'],
  ])('is refused by topic and field: %#', async (value, text) => {
    const error = await sent(value).catch((error) => error);
    expect([error.code, error.message]).toEqual(['INVALID_MESSAGE', expect.stringContaining(text)]);
    expect(error.message).toContain('"t"');
  });

  it.each([z.object({ x: z.number() }), v.object({ x: v.number() })])(
    'can be checked by a schema: %#',
    (schema) => {
      const pose = defineTopic('pose', { schema });
      expect(checkMessage(pose, { x: 1 })).toEqual({ x: 1 });
      expect(() => checkMessage(pose, { x: '1' })).toThrow(/"pose": x: .*number/);
    },
  );
});

describe('delivery', () => {
  it("is by name, in publish order across topics, and never inside the publisher's call", async () => {
    for (let seed = 0; seed < 10; seed++) {
      const heard = [];
      const read = (task) => {
        for (const name of ['t', 'other']) task.on(defineTopic(name), (value) => heard.push(value));
        return task.cancelled;
      };
      const write = (node) => {
        for (const value of range(9)) node.publish(value % 3 ? topic : other, value);
        expect(heard).toEqual([]);
      };
      await exchange(read, write, seed);
      expect(heard).toEqual(range(9));
    }
  });

  it('reaches every node that subscribes during start-up, even after a wait, but no later one', async () => {
    for (let seed = 0; seed < 10; seed++) {
      const heard = {};
      const listener = (name) =>
        defineNode(
          name,
          (node) => (node.on(topic, (n) => (heard[name] ??= []).push(n)), node.sleep(50)),
        );
      const talker = async (node) => {
        burst(2)(node);
        await node.sleep(10);
        node.add(listener('added later'));
        await node.sleep(10);
        node.ready();
      };
      const setup = (app) => {
        app.add(listener('before'));
        const talking = app.add(defineNode('talker', talker, { reportsReady: true }));
        app.add(defineNode('parent', (node) => node.add(listener('child')).done));
        app.add(listener('dependent'), { needs: [talking] });
      };
      await runSetUp(setup, { seed });
      expect(heard).toEqual({ before: [0, 1], child: [0, 1], dependent: [0, 1] });
    }
  });

  it('keeps at most 1,024 start-up messages, and counts the rest', async () => {
    let stream;
    await runSetUp((app) => {
      const talking = app.add(defineNode('talker', burst(1030)));
      const late = async (node) => (
        (stream = node.subscribe(topic, { capacity: 2000 })),
        expect((await stream.next()).value).toBe(6)
      );
      app.add(defineNode('late', late), { needs: [talking] });
    });
    expect(stream.dropped).toBe(1029);
  });

  it('gives a late subscriber the retained value', async () => {
    await inNode(async (node) => {
      for (const value of [1, 2]) node.publish(defineTopic('t', { retain: true }), value);
      await node.sleep(1);
      expect((await node.subscribe(topic).next()).value).toBe(2);
    });
  });
});

describe('a subscription', () => {
  it.each([
    [{}, 1030, range(1030).slice(6)],
    [{ capacity: 2 }, 4, [2, 3]],
    [{ capacity: 2, overflow: 'drop-newest' }, 4, [0, 1]],
    [{ overflow: 'keep-latest' }, 4, [3]],
    [{ from: ({ name }) => name === 'nobody' }, 4, []],
  ])('with %j drains what it kept when it is cancelled', async (options, count, expected) => {
    expect(await exchange((task) => all(task.subscribe(topic, options)), burst(count))).toEqual(
      expected,
    );
  });

  it('makes a willing publisher wait', async () => {
    await inNode(async (node) => {
      const [heard, times] = [[], []];
      const handler = node.on(topic, (n) => (heard.push(n), node.sleep(10)), {
        capacity: 1,
        overflow: 'wait',
      });
      for (const value of range(4))
        times.push(await node.publish(topic, value, { wait: true }).then(() => node.now()));
      await node.sleep(100);
      expect([heard, times, handler.dropped]).toEqual([range(4), [0, 0, 10, 20], 0]);

      node.subscribe(other, { capacity: 1, overflow: 'wait' });
      const waits = range(1026).map((value) => node.publish(other, value, { wait: true }));
      await expect(waits.at(-1)).rejects.toMatchObject({ code: 'QUEUE_FULL' });
    });
  });

  it('expires old messages, and reports each silence once', async () => {
    await inNode(async (node) => {
      const silences = [];
      const stream = node.subscribe(topic, {
        maxAgeMs: 50,
        silenceMs: 100,
        onSilence: () => silences.push(node.now()),
      });
      for (const pause of [60, 300, 10]) await (node.publish(topic, pause), node.sleep(pause));
      expect([(await stream.next()).value, stream.dropped]).toEqual([10, 2]);
      await node.sleep(1000);
      expect(silences).toEqual([160, 460]);
    });
  });

  it('logs its drops at a bounded rate', async () => {
    const { logs } = await inNode(async (node) => {
      node.subscribe(topic, { capacity: 1 });
      node.every(10, () => node.publish(topic, 0));
      await node.sleep(12_005);
    });
    expect(logs.filter(({ level }) => level === 'warn').map(({ time }) => time)).toEqual([
      20, 5020, 10_020, 12_005,
    ]);
  });
});

describe('a stream', () => {
  it('maps, filters and takes', async () => {
    const read = (task) =>
      all(
        task
          .subscribe(topic)
          .map((n) => n * 3)
          .filter((n) => n % 2 === 0)
          .filterMap((n) => (n === 6 ? undefined : n))
          .take(2),
      );
    expect(await exchange(read, burst(20))).toEqual([0, 12]);
  });

  it('merges in publish order, and splits', async () => {
    const write = (node) =>
      range(6).forEach((n) => node.publish(n < 3 || n === 5 ? topic : other, n));
    const read = (task) =>
      Promise.all(
        task
          .subscribe(topic)
          .merge(task.subscribe(other))
          .split((n) => n % 2)
          .map(all),
      );
    expect(await exchange(read, write)).toEqual([
      [1, 3, 5],
      [0, 2, 4],
    ]);
  });

  it('throttles without losing the last message', async () => {
    const read = (task) =>
      all(
        task
          .subscribe(topic)
          .throttle(100)
          .map((n) => [n, task.now()]),
      );
    const write = async (node) => {
      for (const value of range(6)) await (node.publish(topic, value), node.sleep(30));
      await node.sleep(500);
    };
    expect(await exchange(read, write)).toEqual([
      [0, 0],
      [3, 100],
      [5, 200],
    ]);
  });

  it("gives an operator's error to its reader, and unsubscribes when the loop is left", async () => {
    await inNode(async (node) => {
      const [broken, left] = [node.subscribe(topic).map(JSON.parse), node.subscribe(topic)];
      node.publish(topic, '{');
      await expect(all(broken)).rejects.toThrow(SyntaxError);
      for await (const value of left) if (value) break;
      expect(node.app.topics()[0].subscribers).toEqual([]);
    });
  });
});
