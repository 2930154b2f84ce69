import { defineApp, defineNode, runApp, sharedBytes } from 'unros';
import { describe, expect, it } from 'vitest';
import { MAX_POOL_CALLS } from '../../dist/src/threads/pool.js';
import { until } from '../support/processes.js';
import { inNode } from '../support/simulated.js';
import { awkward, realTime, threadCount } from './support.js';

const work = new URL('./fixtures/work.ts', import.meta.url);
const inRealNode = async (body) => (await realTime.inNode(body)).value;
const inSimulatedNode = async (body) => (await inNode(body)).value;

describe.each([
  ['real time', inRealNode],
  ['simulation', inSimulatedNode],
])('the pool in %s', (world, run) => {
  it('returns results as messages, and throws errors with their stack, code and cause', async () => {
    await run(async (node) => {
      const pool = node.pool(work);
      expect(await Promise.all([pool.add(1, 2), pool.add(3, 4)])).toEqual([3, 7]);
      expect((await pool.whereAmI()) > 0).toBe(world === 'real time');
      const echoed = await pool.echo(awkward());
      expect(echoed).toStrictEqual(awkward());
      expect(Object.isFrozen(echoed.nested)).toBe(true);

      const error = await pool.fail().catch((thrown) => thrown);
      expect(error).toBeInstanceOf(RangeError);
      expect(error).toMatchObject({ code: 'WALL', cause: { message: 'walled in' } });
      // On its own thread, the test runner takes source maps away.
      expect(error.stack).toMatch(world === 'real time' ? /work\.ts:10/ : /at fail .*work\.ts/);

      await expect(pool.subtract()).rejects.toThrow(/no function "subtract". It exports: add, /);
      await expect(pool.makeFunction()).rejects.toThrow(/message.callback is a function/);
      expect(() => pool.echo(new (class Grid {})())).toThrow(/an instance of Grid/);
      expect(() => node.pool('./work.ts')).toThrow(/new URL\(/);
      await expect(node.pool(new URL('./gone.ts', work)).add()).rejects.toMatchObject({
        code: 'NO_SUCH_FILE',
      });
      expect(await node.pool(new URL('./work.js', work)).add(1, 1)).toBe(2);
    });
  });
});

describe('the pool', () => {
  it('takes no simulated time', async () => {
    const { time } = await inNode(async (node) => {
      node.every(10, () => {});
      await node.pool(work).add(1, 2);
    });
    expect(time).toBe(0);
  });

  it('has stopped a stuck call when its scope is complete, and goes on with the next', async () => {
    await inRealNode(async (node) => {
      const memory = sharedBytes(4);
      const count = () => Atomics.load(new Int32Array(memory.buffer), 0);
      const stuck = node.spawn((task) => task.pool(work).spin(memory));
      const next = node.pool(work).add(1, 2);
      await until(count);
      expect(await stuck.cancel()).toEqual({ status: 'cancelled' });
      const atCancel = count();
      expect(await next).toBe(3);
      expect(count()).toBe(atCancel);
    });
  });

  it('fails only the call that ends its thread', async () => {
    await inRealNode(async (node) => {
      const pool = node.pool(work);
      const [quit, next] = await Promise.allSettled([pool.quit(), pool.add(1, 2)]);
      expect(quit.reason).toMatchObject({ code: 'THREAD_ENDED' });
      expect(next.value).toBe(3);
    });
  });

  it('refuses one call more than its limit', async () => {
    const results = await inRealNode((node) => {
      const pool = node.pool(work);
      return Promise.allSettled(
        Array.from({ length: MAX_POOL_CALLS + 1 }, (_, index) => pool.add(index, 1)),
      );
    });
    expect(results.filter(({ reason }) => reason).map(({ reason }) => reason.code)).toEqual([
      'QUEUE_FULL',
    ]);
  });

  it('leaves no thread behind', async () => {
    const before = threadCount();
    const user = defineNode('user', async (node) => {
      await node.pool(work).add(1, 2);
      expect(threadCount()).toBe(before + 1);
    });
    const app = defineApp('app', (setup) => setup.add(user));
    expect(await runApp(app, { signals: false, logDir: false, logLevel: 'silent' })).toEqual({
      code: 0,
    });
    expect(threadCount()).toBe(before);
  });
});
