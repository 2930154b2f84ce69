import { defineNode } from 'unros';
import { describe, expect, it } from 'vitest';
import { runSetUp } from '../support/simulated.js';

/** A node whose nth run fails after `failures[n]` ms. Later runs last. */
function flaky(events, name, failures: number[] = []) {
  const left = [...failures];
  return defineNode(name, async (node) => {
    events.push(`${name} ${node.now()}`);
    node.onDrop(() => node.now() < 10_000 && events.push(`${name} down`));
    const after = left.shift();
    await (after === undefined ? node.cancelled : node.sleep(after));
    if (after !== undefined) throw new Error(`${name} crashed`);
  });
}

const run = (setup) =>
  runSetUp((app) => {
    setup(app);
    app.spawn(async (task) => (await task.sleep(10_000), task.stop()));
  });
const starts = (events) => events.filter((event) => !event.endsWith('down'));

describe('supervision', () => {
  it('restarts with a growing pause, under the same id and path', async () => {
    const events = [];
    const seen = [];
    const { code, logs } = await run((app) => {
      const watch = (node) => (node.observe({ node: (info) => seen.push(info) }), node.cancelled);
      app.add(defineNode('watch', watch, { helper: true }));
      app.add(flaky(events, 'a', [10, 10, 10]), {
        restart: { backoff: { minDelayMs: 100, maxDelayMs: 300 } },
      });
    });
    expect([code, starts(events)]).toEqual([0, ['a 0', 'a 110', 'a 320', 'a 630']]);
    const failures = logs.filter(({ message }) => message === 'Failed');
    expect(failures.map(({ id, path }) => [id, path])).toEqual(
      Array(3).fill([failures[0].id, 'app/a']),
    );
    expect(seen.findLast(({ name }) => name === 'a')).toMatchObject({
      restarts: 3,
      status: 'cancelled',
    });
  });

  it('lets the failure travel up past the limit, counting only the window', async () => {
    const restart = { backoff: { minDelayMs: 0 }, limit: { restarts: 2, withinMs: 1000 } };
    const endOf = async (failures) => {
      const { code, time } = await run((app) => app.add(flaky([], 'a', failures), { restart }));
      return [code, time];
    };
    expect(await endOf([10, 10, 10])).toEqual([1, 30]);
    expect(await endOf([600, 600, 600, 600])).toEqual([0, 10_000]);
  });

  it('restarts a node that returns only with "always", and never one that was cancelled', async () => {
    const runs = { failure: 0, always: 0, cancelled: 0 };
    const brief = (name) => defineNode(name, (node) => (runs[name]++, node.sleep(2900)));
    await run((app) => {
      app.add(brief('failure'), { restart: {} });
      app.add(brief('always'), { restart: { when: 'always', backoff: { factor: 1 } } });
      const handle = app.add(brief('cancelled'), { restart: { when: 'always' } });
      app.spawn(async (task) => (await task.sleep(2950), handle.cancel()));
    });
    expect(runs).toEqual({ failure: 1, always: 4, cancelled: 1 });
  });

  it.each([
    ['one', ['b down', 'b 110']],
    ['rest', ['b down', 'c down', 'b 110', 'c 110']],
    ['all', ['b down', 'c down', 'a down', 'a 110', 'b 110', 'c 110']],
  ])('with the strategy %s, stops in reverse and starts in order', async (strategy, expected) => {
    const events = [];
    await run((app) => {
      const group = app.group('g', { restart: { strategy } });
      group.add(flaky(events, 'a'));
      group.add(flaky(events, 'b', [10]));
      group.group('inner').add(flaky(events, 'c'));
    });
    expect(events.slice(3)).toEqual(expected);
  });

  it('hands a group that gave up to the supervisor above it', async () => {
    const events = [];
    const { code } = await run((app) => {
      const outer = app.group('outer', { restart: { backoff: { minDelayMs: 1000 } } });
      const inner = outer.group('inner', { restart: { limit: { restarts: 1 } } });
      inner.add(flaky(events, 'a', [10, 10]));
      inner.add(flaky(events, 'b'));
    });
    expect([code, starts(events).slice(2)]).toEqual([0, ['a 110', 'a 1120', 'b 1120']]);
  });

  it('starts a dependent again only when what it needs is ready again', async () => {
    const events = [];
    const slow = defineNode(
      'slow',
      async (node) => (await node.sleep(50), node.ready(), node.cancelled),
      {
        reportsReady: true,
      },
    );
    await run((app) => {
      const group = app.group('g', { restart: { strategy: 'all' } });
      group.add(flaky(events, 'a', [10]), { needs: [group.add(slow)] });
    });
    expect(starts(events)).toEqual(['a 50', 'a 210']);
  });
});
