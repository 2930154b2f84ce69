import fc from 'fast-check';
import { defineTopic } from 'unros';
import { msToStamp, stampToMs, synchronizer } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { inNode } from '../../support/simulated.js';

const topics = { a: defineTopic('camera'), b: defineTopic('imu'), c: defineTopic('laser') };
const output = defineTopic('sets');
const toStamp = (time) => (typeof time === 'number' ? msToStamp(time) : time);

/** Publishes each `[input, stamp]`, 10 ms apart, and gives the sets' stamps and the warnings. */
async function synchronize(arrivals, { keys = ['a', 'b'], withMetrics = false, ...options } = {}) {
  const sets = [];
  const { logs, value: metrics } = await inNode(async (node) => {
    const inputs = Object.fromEntries(keys.map((key) => [key, topics[key]]));
    await node.add(synchronizer({ inputs, output, ...options })).ready;
    node.on(output, (set) => sets.push(keys.map((key) => stampToMs(set[key].header.stamp))));
    for (const [key, time] of arrivals) {
      node.publish(topics[key], { header: { stamp: toStamp(time) } });
      await node.sleep(10);
    }
    return withMetrics && node.app.metrics();
  });
  return {
    sets,
    metrics,
    warnings: logs.filter(({ level }) => level === 'warn').map((log) => log.message),
  };
}
const from = (key, ...times) => times.map((time) => [key, time]);

describe('a synchronizer', () => {
  it('matches equal stamps, whichever input is late', async () => {
    const { sets } = await synchronize([...from('a', 1, 2, 3), ...from('b', 2, 3, 4), ['a', 4]]);
    expect(sets).toEqual([
      [2, 2],
      [3, 3],
      [4, 4],
    ]);
  });

  it('tells dates apart that differ by one nanosecond', async () => {
    const at = (nanosec) => ({ sec: 1_800_000_000, nanosec });
    expect((await synchronize([...from('a', at(1)), ...from('b', at(2))])).sets).toEqual([]);
  });

  it('pairs a slow input with the closest message of a fast one', async () => {
    const arrivals = [
      ...from('b', 80, 90, 100, 110),
      ['a', 103],
      ...from('b', 120, 200),
      ['a', 221],
    ];
    expect((await synchronize(arrivals, { toleranceMs: 20 })).sets).toEqual([[103, 100]]);
  });

  it('keeps every set within the tolerance, in order, and uses no message twice', async () => {
    const arrival = fc.tuple(fc.constantFrom('a', 'b', 'c'), fc.integer({ min: 1, max: 9 }));
    let total = 0;
    await fc.assert(
      fc.asyncProperty(fc.array(arrival, { size: 'medium' }), async (gaps) => {
        const clocks = { a: 0, b: 0, c: 0 };
        const arrivals = gaps.map(([key, gap]) => [key, (clocks[key] += gap)]);
        const { sets } = await synchronize(arrivals, { keys: ['a', 'b', 'c'], toleranceMs: 4 });
        total += sets.length;
        sets.forEach((set, index) => {
          expect(Math.max(...set) - Math.min(...set)).toBeLessThanOrEqual(4);
          expect(set.every((time, input) => time > (sets[index - 1]?.[input] ?? 0))).toBe(true);
        });
      }),
      { seed: 1, numRuns: 40 },
    );
    expect(total).toBeGreaterThan(100);
  });

  it('names a silent input, once, and stays bounded', async () => {
    const flood = Array.from({ length: 1000 }, (_, time) => ['a', time]);
    const arrivals = [...flood, ...from('b', 899, 900)];
    const { sets, warnings, metrics } = await synchronize(arrivals, { withMetrics: true });
    expect(metrics).toMatch(/unmatched_total\{input="camera"} 900\n/);
    expect(warnings).toEqual(['No set for "sets" in 2000 ms: nothing has come on "imu".']);
    expect(sets).toEqual([[900, 900]]);
  });

  it('says when the inputs are on different clocks', async () => {
    const { warnings } = await synchronize([...from('a', 0), ...from('b', 5000, 5000)], {
      silenceMs: 25,
    });
    expect(warnings[0]).toMatch(/stamps are 5000 ms apart, and toleranceMs is 0/);
  });

  it('names a topic whose messages have no stamp', async () => {
    await expect(synchronize([['b', undefined]])).rejects.toThrow(/"imu" has no header.stamp/);
  });
});
