import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { sharedBytes, threadNode } from 'unros';
import { imuSample, inRealNode } from '../fixtures.js';
import { compare, figure, interleave, timed, verify, type Row } from '../row.js';
import makeNode, { frames, imu, progress } from '../thread-nodes.js';

const onThread = (input) => threadNode(new URL('../thread-nodes.js', import.meta.url), { input });
const FRAME_BYTES = 1920 * 1080 * 3;
const SUBSCRIBERS = 4;

/** One frame at a time, from `publish` until the fourth has read it. Threads share a clock. */
function frameRow(where: string, place: typeof onThread) {
  const count = 40;
  return inRealNode(async (node) => {
    await node.add(place({ is: 'viewers', subscribers: SUBSCRIBERS })).ready;
    const reports = node.subscribe(progress)[Symbol.asyncIterator]();
    const plain = new Uint8Array(FRAME_BYTES).fill(1);
    let sent = 0;
    return compare({
      work: `1080p RGB frame to 4 subscribers, ${where}`,
      peer: 'one copy of it',
      count,
      target: { timesFaster: 20 },
      ours: async () => {
        const fresh = Array.from({ length: count }, () => sharedBytes(FRAME_BYTES).fill(1));
        globalThis.gc?.();
        let ms = 0;
        for (const data of fresh) {
          const publishedAt = node.now();
          node.publish(frames, { width: 1920, height: 1080, data });
          const { sum, readAt } = (await reports.next()).value;
          verify(sum, ++sent * SUBSCRIBERS);
          ms += readAt - publishedAt;
        }
        return ms;
      },
      theirs: () =>
        timed(() => {
          for (let left = count; left > 0; left--) verify(plain.slice().at(-1), 1);
        }),
    });
  });
}

const BARE_VIEWER = `
  const { parentPort } = require('node:worker_threads');
  parentPort.on('message', (data) => parentPort.postMessage([data.at(-1), process.hrtime.bigint()]));`;

/** The least that any route to another thread can take. */
async function bareFrameRow(): Promise<Row> {
  const count = 40;
  const viewer = new Worker(BARE_VIEWER, { eval: true, execArgv: [] });
  const [ms] = await interleave([
    async () => {
      let ns = 0n;
      for (const data of Array.from({ length: count }, () => sharedBytes(FRAME_BYTES).fill(1))) {
        const postedAt = process.hrtime.bigint();
        viewer.postMessage(data);
        const [[last, readAt]] = await once(viewer, 'message');
        verify(last, 1);
        ns += readAt - postedAt;
      }
      return Number(ns) / 1e6;
    },
  ]);
  await viewer.terminate();
  const work = 'That frame to one reader on a thread, by a bare `postMessage`';
  return { work, peer: '', measured: `${figure((1000 * ms) / count)} µs` };
}

/** Both sides publish in bursts, and stay no further ahead of the reader than this. */
const BURST = 500;
const AHEAD = 8 * BURST;

const BARE_ADDER = `
  const { parentPort } = require('node:worker_threads');
  let [count, sum] = [0, 0];
  parentPort.on('message', ({ stamp }) => {
    sum += stamp;
    if (++count % ${BURST} === 0) parentPort.postMessage({ count, sum });
  });`;

function streamer(count: number, send: (message) => void) {
  let [sent, read, wake] = [0, { count: 0, sum: 0 }, () => {}];
  const report = () => new Promise<void>((resolve) => (wake = resolve));
  return {
    onReport(next) {
      read = next;
      wake();
    },
    run: () =>
      timed(async () => {
        for (const end = sent + count; sent < end; await nextTurn()) {
          while (sent + BURST - read.count > AHEAD) await report();
          for (let left = BURST; left > 0; left--) send(imuSample(sent++));
        }
        while (read.count < sent) await report();
        verify(read.sum, (sent * (sent - 1)) / 2);
      }),
  };
}

function streamRow() {
  const count = 50_000;
  return inRealNode(async (node) => {
    await node.add(onThread({ is: 'adder', reportEvery: BURST, capacity: AHEAD })).ready;
    const ours = streamer(count, (message) => node.publish(imu, message));
    node.on(progress, ours.onReport);

    const bare = new Worker(BARE_ADDER, { eval: true, execArgv: [] });
    node.defer(() => bare.terminate());
    await once(bare, 'online');
    const theirs = streamer(count, (message) => bare.postMessage(message));
    bare.on('message', theirs.onReport);
    return compare({
      work: 'Small messages to a thread, streaming',
      peer: '`postMessage` for each',
      count,
      target: { timesFaster: 2 },
      ours: ours.run,
      theirs: theirs.run,
      rounds: 21,
      isSteady: true,
    });
  });
}

/** A 100 Hz loop beside a node that computes for 200 ms at a time, without a pause. */
function besideCruncher(place: typeof onThread, rounds: number) {
  return inRealNode(async (node) => {
    await node.add(place({ is: 'cruncher' })).ready;
    const loop = { ticks: 0, missed: 0, longestGapMs: 0 };
    let last = node.now();
    node.every(10, ({ missed }) => {
      loop.ticks++;
      loop.missed += missed;
      loop.longestGapMs = Math.max(loop.longestGapMs, node.now() - last);
      last = node.now();
    });
    for await (const done of node.subscribe(progress)) if (done >= rounds) break;
    return loop;
  });
}

async function tickRow(): Promise<Row> {
  const { ticks, missed, longestGapMs } = await besideCruncher(onThread, 50);
  const inPlace = await besideCruncher(makeNode, 10);
  return {
    work: '100 Hz loop beside a thread node that uses its whole core',
    peer: `that node on the main thread: ${inPlace.missed} of ${inPlace.ticks + inPlace.missed} missed`,
    target: 'no tick missed',
    measured: `${missed} of ${ticks + missed} missed (longest gap ${figure(longestGapMs)} ms)`,
    met: missed === 0,
  };
}

export default async () => [
  await frameRow('in the thread', makeNode),
  await frameRow('across threads', onThread),
  await bareFrameRow(),
  await streamRow(),
  await tickRow(),
];
