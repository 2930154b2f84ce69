import { join } from 'node:path';
import { defineNode, defineTopic } from 'unros';
import { replay } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { describeWith, sharedData } from '../../support/needs.js';
import { runSetUp } from '../../support/simulated.js';
import { foreignBag, saved } from '../recording/bags.js';
import { loud, recordNode, recordSetUp } from '../recording/runs.js';
import { limit, range, rover } from './rover.js';

/** What a listener hears of a replay, as `[time, topic, data]`. */
async function heard(options, topics, { seed = 1, subscription = {}, handleMs = 0 } = {}) {
  const seen = [];
  const listener = (topic) =>
    defineNode('listener', async (node) => {
      for await (const data of node.subscribe(topic, subscription)) {
        seen.push([node.now(), topic.name, data]);
        if (handleMs) await node.run((task) => task.sleep(handleMs), { shielded: true });
      }
    });
  const run = await runSetUp(
    (app) => {
      for (const topic of topics) app.add(listener(topic), { helper: true });
      app.add(replay(options));
    },
    { seed },
  );
  return { seen, warnings: loud(run.logs), code: run.code };
}

describe('the replay node', () => {
  it('publishes at the recorded times, scaled by its speed, and then ends', async () => {
    const { file } = await recordSetUp(rover().setup);
    const { seen, code } = await heard({ file, speed: 4, toMs: 40 }, [limit, range]);
    expect([code, ...seen]).toEqual([
      0,
      [0, 'limit', 3],
      [5, 'range', { metres: 9 }],
      [10, 'range', { metres: 8 }],
    ]);
  });

  it('starts from the middle with the retained values', async () => {
    const { file } = await recordSetUp(rover().setup);
    const { seen } = await heard({ file, fromMs: 150 }, [limit, range]);
    expect(seen).toEqual([
      [0, 'limit', 3],
      [10, 'range', { metres: 2 }],
      [30, 'range', { metres: 1 }],
    ]);
  });

  it('gives the same result at any speed and with any seed', async () => {
    const topics = [defineTopic('a'), defineTopic('b')];
    const { file } = await recordNode(async (node) => {
      for (let n = 0; n < 1500; n++) {
        if (n % 100 === 0) await node.sleep(7);
        node.publish(topics[Number(n % 5 === 0)], n);
      }
    });
    for (const [seed, speed] of [0.5, 1, 1000, Infinity].entries()) {
      const { seen, warnings } = await heard({ file, speed }, topics, { seed });
      expect([...warnings, ...seen.map(([, , n]) => n)]).toEqual([...Array(1500).keys()]);
    }
  });

  it('waits for a slow subscriber that asks it to', async () => {
    const { file } = await recordSetUp(rover().setup);
    const slow = { subscription: { capacity: 1, overflow: 'wait' }, handleMs: 100 };
    const { seen } = await heard({ file, speed: Infinity }, [range], slow);
    expect(seen.map(([, , { metres }]) => metres)).toEqual([9, 8, 7, 6, 5, 4, 3, 2, 1]);
  });

  it('publishes only the chosen topics, and names one that gave nothing', async () => {
    const { file } = await recordSetUp(rover().setup);
    const { seen, warnings } = await heard({ file, topics: [limit, 'rnage'] }, [limit, range]);
    expect(seen).toEqual([[0, 'limit', 3]]);
    expect(warnings).toEqual([expect.stringContaining('gave nothing on "rnage"')]);
  });

  it("checks a ROS 2 bag's messages against the app's own topic", async () => {
    const rows = [1, -1, 2].map((metres, n) => ['/range', n * 10, { metres }]);
    const file = saved(
      await foreignBag(rows, { topics: { '/range': { definition: 'int8 metres' } } }),
    );
    const checked = defineTopic('range', { schema: z.object({ metres: z.number().min(0) }) });
    const { seen, warnings } = await heard({ file }, [checked]);
    expect(seen).toEqual([
      [0, 'range', { metres: 1 }],
      [20, 'range', { metres: 2 }],
    ]);
    expect(warnings).toEqual([expect.stringContaining('Did not replay 1 message of "range"')]);
  });

  it('refuses bad options, and fails on a missing file', async () => {
    expect(() => replay({ file: 'a', speed: 0 })).toThrow('speed must be above 0');
    expect(() => replay({ file: 'a', fromMs: 5, toMs: 1 })).toThrow('toMs must be at least fromMs');
    expect((await heard({ file: 'missing.mcap' }, [])).code).toBe(1);
  });
});

describeWith(['shared data'], 'the replay node, on a bag from rosbag2,', () => {
  it('publishes what the talker said, half a second apart', async () => {
    const file = join(sharedData, 'mcap/talker.mcap');
    const { seen } = await heard({ file }, [defineTopic('/topic')]);
    expect(seen.map(([time, , { data }]) => [Math.round(time / 500), data])).toEqual(
      Array.from({ length: 10 }, (_, n) => [n, `Hello, world! ${n}`]),
    );
  });
});
