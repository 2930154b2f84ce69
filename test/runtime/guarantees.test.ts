import fc from 'fast-check';
import { defineNode, defineTopic } from 'unros';
import { describe, expect, it } from 'vitest';
import { inNode, runSetUp } from '../support/simulated.js';

const moment = fc.integer({ min: 0, max: 6 }).map((step) => step * 10);
const { member } = fc.letrec((tie) => ({
  member: fc.record({
    kind: fc.constantFrom('node', 'node', 'task', 'shielded', 'group'),
    ending: fc.constantFrom('waits', 'waits', 'returns', 'throws', 'hangs'),
    cleanup: fc.constantFrom('quick', 'slow', 'slow', 'throws', 'hangs'),
    endsAt: moment,
    cancelAt: fc.option(moment, { freq: 2 }),
    onFailure: fc.constantFrom('escalate', 'continue', 'continue'),
    restart: fc.option(fc.constantFrom('one', 'all', 'rest'), { freq: 2 }),
    needsSibling: fc.boolean(),
    children: fc.oneof({ maxDepth: 3 }, fc.constant([]), fc.array(tie('member'), { maxLength: 3 })),
  }),
}));
const scenario = fc.record({
  seed: fc.nat(),
  tree: fc.array(member, { minLength: 1, maxLength: 4 }),
  stopAt: moment,
});
const never = new Promise(() => {});

/** Builds a random tree, cancels and fails parts of it, and records each run of each function. */
async function runTree({ seed, tree, stopAt }) {
  const runs = [];
  const handles = [];
  const faults = [];
  let clock = 0;

  const work = (spec, above, director) => async (scope) => {
    const run = { scope, above, events: [], droppedAt: undefined };
    runs.push(run);
    scope.onDrop(() => {
      run.events.push('drop 1');
      run.droppedAt = clock++;
    });
    scope.defer(() => run.events.push('defer 1'));
    scope.onDrop(() => run.events.push('drop 2'));
    scope.defer(async (cleanup) => {
      run.events.push('defer 2');
      if (spec.cleanup === 'slow') await cleanup.sleep(15);
      if (spec.cleanup === 'throws') throw new Error('cleanup');
      if (spec.cleanup === 'hangs') await never;
    });
    scope.every(7, () => scope.isCancelled && faults.push(`a timer of ${scope.path} outlived it`));
    if (!scope.isCancelled) build(scope, spec.children, run, director);
    if (spec.ending === 'hangs') await never;
    await (spec.ending === 'waits' ? scope.cancelled : scope.sleep(spec.endsAt));
    if (spec.ending === 'throws') throw new Error('body');
  };

  const build = (parent, specs, above, director) => {
    let sibling;
    for (const spec of specs) {
      const { kind, onFailure, restart } = spec;
      const policy = restart ? { backoff: { minDelayMs: 5 }, limit: { restarts: 2 } } : undefined;
      let handle;
      if (kind === 'group') {
        handle = parent.group('g', {
          onFailure,
          restart: policy && { ...policy, strategy: restart },
        });
        build(handle, spec.children, above, director);
      } else if (kind === 'node') {
        const needs = spec.needsSibling && sibling ? [sibling] : [];
        const definition = defineNode('n', work(spec, above, director));
        handle = sibling = parent.add(definition, { onFailure, needs, restart: policy });
      } else {
        const options = { onFailure, shielded: kind === 'shielded' };
        handle = parent.spawn(work(spec, above, director), options);
      }
      handles.push(handle);
      if (spec.cancelAt !== null) director.push([spec.cancelAt, handle]);
    }
  };

  const { code } = await runSetUp(
    (app) => {
      const cancels = [];
      build(app, tree, undefined, cancels);
      app.spawn(async (director) => {
        for (let time = 0; time < stopAt; time += 10) {
          for (const [at, handle] of cancels) if (at <= time) handle.cancel();
          await director.sleep(10);
        }
        director.stop();
      });
    },
    { seed, stopTimeoutMs: 50 },
  );
  return { code, runs, handles, faults };
}

const forRandomTrees = (check) =>
  fc.assert(
    fc.asyncProperty(scenario, async (each) => check(await runTree(each))),
    { seed: 20261, numRuns: 400 },
  );

describe('guarantees', () => {
  it('Nothing outlives its parent', () =>
    forRandomTrees(({ code, runs, handles, faults }) => {
      expect(faults).toEqual([]);
      expect([0, 1, 124]).toContain(code);
      expect(handles.filter((handle) => handle.isRunning)).toEqual([]);
      for (const { scope, above, droppedAt } of runs) {
        expect(scope.signal.aborted).toBe(true);
        if (above) expect(droppedAt).toBeLessThan(above.droppedAt);
      }
    }));

  it('Cleanup always runs', () =>
    forRandomTrees(({ runs }) => {
      for (const { events } of runs) {
        expect(events).toEqual(['defer 2', 'defer 1', 'drop 2', 'drop 1']);
      }
    }));

  it('A published message never changes', async () => {
    const topic = defineTopic('t');
    const make = () => ({
      list: [{ n: 1 }],
      bytes: Uint8Array.of(1),
      map: new Map([[1, { n: 1 }]]),
    });
    const { value } = await inNode(async (node) => {
      const streams = [node.subscribe(topic), node.subscribe(topic), node.subscribe(topic)];
      const original = make();
      node.publish(topic, original);
      original.list[0].n = original.bytes[0] = original.map.get(1).n = 2;

      const { value: first } = await streams[0].next();
      expect(() => (first.list[0].n = 3)).toThrow(TypeError);
      expect(() => (first.map.get(1).n = 3)).toThrow(TypeError);
      first.bytes[0] = 3;
      first.map.clear();
      const { value: second } = await streams[1].next();
      expect(second).toEqual(make());
      second.bytes[0] = 4;
      return (await streams[2].next()).value;
    });
    expect(value).toEqual(make());
  });

  it('Nothing is lost silently', async () => {
    const topic = defineTopic<number>('t');
    const policy = fc.constantFrom('drop-oldest', 'drop-newest', 'keep-latest', 'wait');
    const bursts = fc.array(fc.integer({ min: 1, max: 12 }), { maxLength: 8 });
    const property = fc.asyncProperty(policy, bursts, fc.nat(), async (overflow, sizes, seed) => {
      const received = [];
      let sent = 0;
      let app;
      const { logs } = await inNode(
        async (node) => {
          app = node.app;
          const handler = async (value) => (received.push(value), node.sleep(3));
          node.on(topic, handler, { overflow, capacity: 4, maxAgeMs: 8 });
          for (const size of sizes) {
            for (let left = size; left > 0; left--) node.publish(topic, sent++);
            await node.sleep(5);
          }
        },
        { seed },
      );
      const reported = logs.reduce(
        (sum, log) => sum + Number(/^Dropped (\d+)/.exec(log.message)?.[1] ?? 0),
        0,
      );
      const { dropped } = app.topics()[0];
      expect([received.length + dropped, reported]).toEqual([sent, dropped]);
      expect(received).toEqual(received.toSorted((a, b) => a - b));
    });
    await fc.assert(property, { seed: 4, numRuns: 200 });
  });
});
