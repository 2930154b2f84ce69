import { sharedBytes } from 'unros';
import { describe, expect, it } from 'vitest';
import { MAX_WAITING_NOTES } from '../../dist/src/threads/outbox.js';
import { WINDOW_BYTES, WINDOW_ITEMS } from '../../dist/src/threads/window.js';
import { until } from '../support/processes.js';
import { ask, ping, pong } from './fixtures/topics.js';
import { onThread, realTime, take } from './support.js';

const { inNode } = realTime;
const infoOf = (node, name) => node.app.topics().find(({ topic }) => topic.name === name);
const noTimeout = { timeoutMs: 50_000 };

function gate() {
  const cells = sharedBytes(8);
  const slots = new Int32Array(cells.buffer);
  const open = () => (Atomics.store(slots, 0, 1), Atomics.notify(slots, 0));
  return { cells, open, blockUntilDone: () => Atomics.wait(slots, 1, 0, 50_000) };
}

/** Runs `publish` while a subscriber's thread computes, and returns what that then got. */
async function whileBusy(node, options, publish) {
  const { cells, open } = gate();
  const busy = node.add(onThread('busy', { cells, options }));
  await busy.ready;
  const blocked = take(node.subscribe(pong), 1);
  const call = node.call(ask, undefined, noTimeout);
  await blocked;
  await publish();
  const { queued, dropped } = infoOf(node, 'ping');
  open();
  await call;
  return { queued, droppedHere: dropped, ...(await busy.cancel()).value };
}

describe('a publisher ten times faster than its subscriber', () => {
  it('on another thread has each message delivered or counted, and bounded queues', async () => {
    await inNode(async (node) => {
      await node.add(onThread('slowReader')).ready;
      // Ten more go out for each one that the reader reports.
      const sent = 50_000;
      let [next, deepest] = [0, 0];
      const publishTen = () => {
        for (let left = 10; left > 0 && next < sent; left--) node.publish(ping, next++);
        deepest = Math.max(deepest, infoOf(node, 'ping').queued);
      };
      node.on(pong, publishTen);
      publishTen();
      let report;
      await until(async () => (report = await node.call(ask, 0, noTimeout)).last === sent - 1);
      expect(report.dropped).toBeGreaterThan(0);
      expect([report.delivered + report.dropped, report.isOrdered]).toEqual([sent, true]);
      expect(deepest).toBeLessThanOrEqual(1024);
      await until(() => infoOf(node, 'ping').dropped === report.dropped);
    });
  });

  it('keeps no more than the window and one queue for a thread that does not read', async () => {
    const sent = 10 * WINDOW_ITEMS;
    const { value, logs } = await inNode((node) =>
      whileBusy(node, {}, async () => {
        for (let index = 0; index < sent; index++) {
          node.publish(ping, index);
          if (index % 256 === 255) await node.yield();
        }
      }),
    );
    expect(value.queued).toBe(1024);
    expect(sent - value.droppedHere - value.queued).toBeLessThanOrEqual(WINDOW_ITEMS + 256);
    expect([value.seen.length + value.dropped, value.seen.at(-1)]).toEqual([sent, sent - 1]);
    expect(logs.find(({ level }) => level === 'warn').message).toMatch(/Dropped \d+ .* "ping"/);
  });

  it('keeps no more than the window of bytes, and a thread that wants the latest gets it', async () => {
    const pixels = sharedBytes(WINDOW_BYTES / 8);
    const { value } = await inNode((node) =>
      whileBusy(node, { overflow: 'keep-latest' }, async () => {
        for (let index = 0; index < 20; index++) {
          node.publish(ping, { index, pixels });
          await node.yield();
        }
      }),
    );
    expect(value).toMatchObject({ queued: 1, droppedHere: 20 - 8 - 1 });
    expect([value.seen.length + value.dropped, value.seen.at(-1)]).toEqual([20, 19]);
    expect(value.seen.length).toBeLessThanOrEqual(2);
  });

  it('on a thread has each message delivered or counted while the main thread is stalled', async () => {
    await inNode(async (node) => {
      const { cells, open, blockUntilDone } = gate();
      const count = 10 * WINDOW_ITEMS;
      const seen = [];
      const reading = node.on(ping, (index) => void seen.push(index));
      const flood = node.add(onThread('flood', { count, cells }));
      await flood.ready;
      open();
      blockUntilDone();
      await flood.done;
      await until(() => seen.at(-1) === count - 1);
      expect(seen.length).toBeLessThanOrEqual(WINDOW_ITEMS + 256 + 1024);
      expect(seen.length + reading.dropped).toBe(count);
      expect(infoOf(node, 'ping')).toMatchObject({ published: count, dropped: reading.dropped });
    });
  });

  it('loses nothing when it is willing to wait, through any number of threads', async () => {
    await inNode(async (node) => {
      const options = { overflow: 'wait', capacity: 8 };
      const count = 500;
      await node.add(onThread('slowReader', { options })).ready;
      let deepest = 0;
      const seen = [];
      node.on(
        ping,
        async (index) => {
          seen.push(index);
          deepest = Math.max(deepest, infoOf(node, 'ping').queued);
          await node.yield();
        },
        options,
      );
      await node.add(onThread('flood', { count, wait: true })).done;
      for (let index = count; index < 2 * count; index++) {
        await node.publish(ping, index, { wait: true });
      }
      let report;
      await until(async () => (report = await node.call(ask, 0, noTimeout)).last === 2 * count - 1);
      expect(report).toMatchObject({ delivered: 2 * count, dropped: 0, isOrdered: true });
      await until(() => seen.length === 2 * count);
      expect(deepest).toBeLessThanOrEqual(2 * 3 * options.capacity);
    });
  });
});

describe('the link to a thread', () => {
  it('drops log lines past its limit, and says how many', async () => {
    const count = WINDOW_ITEMS + MAX_WAITING_NOTES + 1000;
    const { logs } = await inNode(async (node) => {
      const { cells, open, blockUntilDone } = gate();
      const flood = node.add(onThread('flood', { count, cells, logs: true }));
      await flood.ready;
      open();
      blockUntilDone();
      await flood.done;
    });
    const [, lost] = /Dropped (\d+) log lines/.exec(
      logs.find(({ level }) => level === 'warn').message,
    );
    expect(logs.filter(({ message }) => message === 'line').length + Number(lost)).toBe(count);
  });

  it('expires a message by when it was published, not by when it crossed', async () => {
    const { value } = await inNode((node) =>
      whileBusy(node, { maxAgeMs: 5 }, () => (node.publish(ping, 1), node.sleep(20))),
    );
    expect(value).toMatchObject({ seen: [], dropped: 1 });
  });

  it('carries only topics that the other side wants, and still counts the others', async () => {
    await inNode(async (node) => {
      await node.add(onThread('chatter')).ready;
      await node.sleep(1);
      await node.call(ask, 'stays');
      await until(() => infoOf(node, 'unheard')?.published === 1);
      expect(infoOf(node, 'unheard').publishers).toEqual([]);
      const heard = take(node.subscribe({ kind: 'topic', name: 'unheard' }), 1);
      await node.call(ask, 'crosses');
      expect(await heard).toEqual(['crosses']);
      expect(infoOf(node, 'unheard').publishers).toHaveLength(1);
    });
  });

  it('carries shared bytes there and back without a copy, and copies other buffers', async () => {
    await inNode(async (node) => {
      await node.add(onThread('echo')).ready;
      const sent = { shared: sharedBytes(4), plain: new Uint8Array(4) };
      const echoed = take(node.subscribe(pong), 1);
      node.publish(ping, sent);
      const [{ shared, plain }] = await echoed;
      sent.shared[0] = sent.plain[0] = 7;
      expect([shared[0], plain[0]]).toEqual([7, 0]);
    });
  });

  it('keeps memory flat while shared frames stream', async () => {
    await inNode(async (node) => {
      await node.add(onThread('viewer')).ready;
      const seen = node.subscribe(pong)[Symbol.asyncIterator]();
      const before = process.memoryUsage.rss();
      let most = 0;
      // 750 MB in all.
      for (let index = 0; index < 120; index++) {
        node.publish(ping, { pixels: sharedBytes(1920 * 1080 * 3).fill(index) });
        expect((await seen.next()).value).toBe(index);
        most = Math.max(most, process.memoryUsage.rss());
      }
      expect((most - before) / 2 ** 20).toBeLessThan(350);
    });
  });
});
