import { defineApp, defineNode, runApp, type NodeScope } from 'unros';

const threads = new Set();
process.on('worker', (thread) => {
  threads.add(thread);
  thread.once('exit', () => threads.delete(thread));
});

/** How many worker threads this one has running. */
export const threadCount = () => threads.size;

/** Runs `body` as an app's only node, in real time. What it throws is thrown here. */
export async function inRealNode<T>(body: (node: NodeScope) => T) {
  let handle;
  const app = defineApp('app', (setup) => (handle = setup.add(defineNode('node', body))));
  await runApp(app, { signals: false, logDir: false, logLevel: 'silent' });
  const outcome = await handle.done;
  if (outcome.status === 'failed') throw outcome.error;
  return outcome.value as Awaited<T>;
}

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
