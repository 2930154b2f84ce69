import { isCancellation } from 'unros';
import { describe, expect, it } from 'vitest';
import { inNode } from '../support/simulated.js';

const never = new Promise(() => {});

/** Runs `work` as a task, cancels it after `ms`, and gives its outcome and when that came. */
const cancelledAfter = async (ms, work) =>
  (
    await inNode(async (node) => {
      const task = node.spawn(work, { onFailure: 'continue' });
      await node.sleep(ms);
      return { ...(await task.cancel()), time: node.now() };
    })
  ).value;

describe('shielded work', () => {
  it('is waited for, and counted', async () => {
    const outcome = await cancelledAfter(10, async (task) => {
      const saving = task.run((inner) => inner.sleep(100).then(() => 'saved'), { shielded: true });
      expect(task.app.shieldedCount).toBe(1);
      return [await saving, task.app.shieldedCount];
    });
    expect(outcome).toEqual({ status: 'cancelled', value: ['saved', 0], time: 100 });
  });

  it('can begin after the cancellation, when other tasks no longer start', async () => {
    const outcome = await cancelledAfter(10, async (task) => {
      await task.cancelled;
      const plain = await task.spawn(() => 'ran').done;
      return [
        plain,
        await task.run((inner) => inner.sleep(5).then(() => 'ran'), { shielded: true }),
      ];
    });
    expect(outcome.value).toEqual([{ status: 'cancelled' }, 'ran']);
  });

  it('ends at the deadline', async () => {
    const work = (task) => task.run((inner) => inner.cancelled, { shielded: true });
    expect((await cancelledAfter(10, work)).time).toBe(30_010);
  });
});

describe('waits', () => {
  it('races any promise against cancellation', async () => {
    const outcome = await cancelledAfter(10, async (task) => [
      await task.race(Promise.resolve(1)),
      await task.race(never).catch(isCancellation),
      await task.race(Promise.reject(new Error('lost the race'))).catch(isCancellation),
    ]);
    expect(outcome.value).toEqual([1, true, true]);
  });

  it('times a scope out, after its cleanup, with an error for the caller alone', async () => {
    const { value, logs } = await inNode(async (node) => {
      const slow = (task) => (task.defer((cleanup) => cleanup.sleep(5)), task.sleep(1000));
      const error = await node.run(slow, { timeoutMs: 50 }).catch((error) => error);
      return [error.code, error.path, node.now(), await node.run(() => 7, { timeoutMs: 50 })];
    });
    expect(value).toEqual(['TIMEOUT', 'app/node/slow', 55, 7]);
    expect(logs.filter(({ level }) => level === 'error')).toEqual([]);
  });

  it('holds a cancel callback for one call: innermost first, at once if late, never after', async () => {
    const events = [];
    const note = (text) => () => events.push(text);
    await cancelledAfter(10, async (task) => {
      await task.withCancel(note('ended'), () => task.sleep(1));
      await task.withCancel(note('outer'), () =>
        task.withCancel(note('inner'), () => task.cancelled),
      );
      await task.withCancel(note('late'), note('call'));
    });
    expect(events).toEqual(['inner', 'outer', 'late', 'call']);
  });
});

describe('loops', () => {
  it('are cancelled only between steps', async () => {
    let steps = 0;
    const step = (scope) => scope.sleep(40).then(() => (steps++, 'continue'));
    const outcome = await cancelledAfter(50, (task) => task.loop(step));
    expect([outcome, steps]).toEqual([{ status: 'cancelled', time: 80 }, 2]);
  });

  it('end on break, and give their error to whoever waits', async () => {
    await inNode(async (node) => {
      let steps = 0;
      await node.loop(() => (++steps < 3 ? 'continue' : 'break'));
      expect(steps).toBe(3);
      await expect(node.loop(() => Promise.reject(new Error('step')))).rejects.toThrow('step');
    });
  });
});

it('delivers only the latest result, even from work that ignores its cancellation', async () => {
  const events = [];
  await inNode(async (node) => {
    const plan = node.latest(
      async (input) => (events.push(`start ${input}`), await node.sleep(10), input),
      (result) => events.push(`result ${result}`),
    );
    for (const input of [1, 2, 3]) plan(input);
    await node.sleep(100);
  });
  expect(events).toEqual(['start 1', 'start 3', 'result 3']);
});

describe('timers', () => {
  it('never overlap a slow callback, and report what that cost', async () => {
    const ticks = [];
    await inNode(async (node) => {
      const timer = node.every(10, ({ missed }) => {
        ticks.push([node.now(), missed]);
        if (ticks.length === 4) timer.cancel();
        return ticks.length === 1 ? node.sleep(35) : undefined;
      });
      await node.sleep(200);
    });
    expect(ticks).toEqual([
      [10, 0],
      [45, 2],
      [50, 0],
      [60, 0],
    ]);
  });

  it('fail their scope when the callback throws', async () => {
    const work = (task) => (task.after(1, () => Promise.reject(new Error('tick'))), task.cancelled);
    expect((await cancelledAfter(10, work)).error.message).toBe('tick');
  });
});
