import { Effect, Fiber } from 'effect';
import { run, spawn, suspend, withResolvers } from 'effection';
import { defineNode } from 'unros';
import { inRealNode } from '../fixtures.js';
import { compare, figure, interleave, timed, verify, type Row } from '../row.js';

const heapUsed = () => (globalThis.gc(), process.memoryUsage().heapUsed);

/** Each is started, waits, is cancelled, and runs one cleanup. */
function startAndCancel(count: number, start: (node, work) => { cancel(): Promise<unknown> }) {
  return inRealNode(async (node) => {
    let cleaned = 0;
    const work = async (scope) => {
      scope.onDrop(() => cleaned++);
      await scope.cancelled;
    };
    const ms = await timed(async () => {
      for (let left = count; left > 0; left--) {
        await start(node, work).cancel();
        if (left % 1000 === 0) await node.yield();
      }
    });
    verify(cleaned, count);
    return ms;
  });
}

const nodes = (count: number) =>
  compare({
    work: 'Start and cancel a node',
    peer: 'Effection 4 spawn and halt',
    count,
    target: { timesFaster: 2 },
    ours: () => startAndCancel(count, (node, work) => node.add(defineNode('child', work))),
    theirs: () =>
      timed(() =>
        run(function* () {
          let cleaned = 0;
          for (let left = count; left > 0; left--) {
            const started = withResolvers<void>();
            const task = yield* spawn(function* () {
              try {
                started.resolve();
                yield* suspend();
              } finally {
                cleaned++;
              }
            });
            yield* started.operation;
            yield* task.halt();
          }
          verify(cleaned, count);
        }),
      ),
  });

const tasks = (count: number) =>
  compare({
    work: 'Start and cancel a task',
    peer: 'Effect 4 fork and interrupt',
    count,
    target: { timesAsLong: 1.5 },
    ours: () => startAndCancel(count, (node, work) => node.spawn(work)),
    theirs: () => {
      let cleaned = 0;
      const work = Effect.ensuring(
        Effect.never,
        Effect.sync(() => cleaned++),
      );
      const program = Effect.gen(function* () {
        for (let left = count; left > 0; left--) {
          yield* Fiber.interrupt(yield* Effect.forkChild(work, { startImmediately: true }));
        }
        verify(cleaned, count);
      });
      return timed(() => Effect.runPromise(program));
    },
  });

const idle = defineNode('idle', (node) => node.cancelled);

async function largeGroup(): Promise<Row[]> {
  const fill = (node, count: number) => {
    const group = node.group('many');
    for (let left = count; left > 0; left--) group.add(idle);
    return group;
  };
  const time = (count: number) => () =>
    inRealNode((node) =>
      timed(async () => {
        const group = fill(node, count);
        await node.yield();
        await group.cancel();
      }),
    );
  const [large, small] = await interleave([time(100_000), time(10_000)], 5);
  const kilobytes = await inRealNode(async (node) => {
    const before = heapUsed();
    fill(node, 100_000);
    await node.yield();
    verify(node.app.nodes().length, 100_003);
    return (heapUsed() - before) / 100_000 / 1000;
  });
  const measured = `${figure(large / small)}× the time (${figure(large)} ms against ${figure(small)} ms); ${figure(kilobytes)} KB a node`;
  const met = large / small <= 15 && kilobytes <= 8;
  return [
    {
      work: '100,000 nodes in one group',
      peer: '10,000 nodes',
      target: 'at most 15×; 8 KB a node',
      measured,
      met,
    },
  ];
}

async function churn(): Promise<Row> {
  const brief = defineNode('brief', (node) => node.yield());
  const bytes = await inRealNode(async (node) => {
    const runMany = async (count: number) => {
      for (let left = count; left > 0; left--) verify((await node.add(brief).done).status, 'done');
      return heapUsed();
    };
    const before = await runMany(10_000);
    return ((await runMany(100_000)) - before) / 100_000;
  });
  const work = '100,000 nodes, one after another';
  return {
    work,
    peer: 'the heap before',
    target: 'flat',
    measured: `${bytes.toFixed(1)} bytes a node`,
    met: bytes < 5,
  };
}

export default async () => [
  await nodes(5000),
  await tasks(50_000),
  ...(await largeGroup()),
  await churn(),
];
