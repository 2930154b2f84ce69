import { defineTopic } from 'unros';
import { describe, expect, it } from 'vitest';
import { inNode } from '../support/simulated.js';

const speed = defineTopic<number>('speed');
const other = defineTopic<number>('other');

describe('maxAgeMs', () => {
  // Each makes its operator hold the message 2, and gives what is read afterwards.
  it.each([
    [
      'one side of a split',
      async (stream) => {
        const [even, odd] = stream.split((value) => value % 2 === 0);
        await odd.next();
        void odd.next();
        return even;
      },
    ],
    [
      'a throttle',
      async (stream) => {
        const throttled = stream.throttle(400);
        await throttled.next();
        return throttled;
      },
      0,
    ],
    [
      'a map that is merged',
      async (stream, early) => {
        const merged = stream.filter((value) => value > 1).merge(early);
        await merged.next();
        return merged;
      },
    ],
  ])('holds for a message that waits in %s', async (_, prepare, busyMs = 200) => {
    const { value } = await inNode(async (node) => {
      const [stream, early] = [node.subscribe(speed, { maxAgeMs: 100 }), node.subscribe(other)];
      node.publish(other, 0);
      node.publish(speed, 1);
      node.publish(speed, 2);
      node.after(500, () => node.publish(speed, 4));
      const rest = await prepare(stream, early);
      await node.sleep(busyMs);
      return [(await rest.next()).value, rest.dropped];
    });
    expect(value).toEqual([4, 1]);
  });
});

describe('a throttle', () => {
  it('gives the newest message to a reader that is slower than its period', async () => {
    const { value } = await inNode(async (node) => {
      const ages = [];
      node.every(10, () => node.publish(speed, node.now()));
      for await (const sentAt of node.subscribe(speed).throttle(100).take(4)) {
        ages.push(node.now() - sentAt);
        await node.sleep(201);
      }
      return ages;
    });
    expect(value).toEqual([0, 1, 2, 3]);
  });
});
