import fc from 'fast-check';
import { defineTopic } from 'unros';
import { describe, expect, it } from 'vitest';
import { runTree, scenario } from '../support/random-tree.js';
import { inNode } from '../support/simulated.js';
import * as checks from '../support/tree-checks.js';

const forRandomTrees = (check) =>
  fc.assert(
    fc.asyncProperty(scenario, async (each) => check(await runTree(each))),
    { seed: 20261, numRuns: 200 },
  );

describe('guarantees', () => {
  it('Nothing outlives its parent', () =>
    forRandomTrees((result) => {
      checks.nothingOutlivesItsParent(result);
      checks.theEndIsExplained(result);
    }));

  it('Cleanup always runs', () => forRandomTrees(checks.cleanupAlwaysRuns));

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
