import { defineApp, defineNode, runApp, threadNode } from 'unros';
import { runSetUp } from '../support/simulated.js';

const threads = new Set();
process.on('worker', (thread) => {
  threads.add(thread);
  thread.once('exit', () => threads.delete(thread));
});

/** How many worker threads this one has running. */
export const threadCount = () => threads.size;

export const awkward = () => ({
  numbers: [NaN, Infinity, -Infinity, -0, 5e-324],
  big: [2n ** 200n, -(2n ** 64n) - 1n],
  arrays: [new Float32Array([NaN, 1.5]), new BigUint64Array([2n ** 63n]), new Int16Array(0)],
  view: new DataView(new Uint8Array([1, 2]).buffer),
  raw: new Uint8Array([3, 4]).buffer,
  buffer: Buffer.from('bytes'),
  map: new Map<unknown, unknown>([[[1, 2], new Set([Buffer.from('in a set')])]]),
  date: new Date(0),
  text: ['', '\ud800', 'x'.repeat(100)],
  nested: { missing: undefined, none: null, yes: true, ...JSON.parse('{"__proto__":1}') },
});

export const fixture = (file: string) => new URL(`./fixtures/${file}`, import.meta.url);

/** One of the nodes in fixtures/nodes.js, on a thread. */
export const onThread = (is: string, input = {}, options = {}) =>
  threadNode(fixture('nodes.js'), { name: is, input: { is, ...input }, ...options });

/** Like `runSetUp`, in real time. */
export async function runRealSetUp(setup, options = {}) {
  const logs = [];
  const watcher = async (node) => {
    node.observe({ log: (record) => logs.push(record) });
    await node.cancelled;
  };
  const app = defineApp(
    'app',
    (parent) => {
      parent.add(defineNode('logs', watcher, { helper: true }));
      return setup(parent);
    },
    options,
  );
  const { code } = await runApp(app, { signals: false, logDir: false, logLevel: 'silent' });
  return { code, logs };
}

const inNodeOf = (run) => async (body, options?) => {
  let handle;
  const result = await run((app) => (handle = app.add(defineNode('node', body))), options);
  const outcome = await handle.done;
  if (outcome.status === 'failed') throw outcome.error;
  if (outcome.status !== 'done') throw new Error('The test did not reach its end');
  return { ...result, value: outcome.value };
};

export const realTime = { runSetUp: runRealSetUp, inNode: inNodeOf(runRealSetUp) };
export const simulation = { runSetUp, inNode: inNodeOf(runSetUp) };

export async function take(stream, count: number) {
  const values = [];
  for await (const value of stream) if (values.push(value) === count) break;
  return values;
}
