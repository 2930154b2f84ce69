import { decodeMessage, defineNode, defineTopic } from 'unros';
import { expect, it } from 'vitest';
import { loggable } from '../../dist/src/telemetry/loggable.js';
import { packError, unpackError } from '../../dist/src/threads/packed-error.js';
import { inNode, runSetUp } from '../support/simulated.js';

const topic = defineTopic('t');
const MIB = 2 ** 20;
const nested = (depth, wrap, inner) => (depth ? wrap(nested(depth - 1, wrap, inner)) : inner);

it('a subscription holds 1,024 messages', async () => {
  const { value } = await inNode(async (node) => {
    const stream = node.subscribe(topic);
    for (let n = 0; n <= 1024; n++) node.publish(topic, n);
    return [(await stream.next()).value, stream.dropped];
  });
  expect(value).toEqual([1, 1]);
});

it('one side of a split holds 1,024 messages', async () => {
  const { value, logs } = await inNode(async (node) => {
    const [read, unread] = node.subscribe(topic, { capacity: 2000 }).split((n) => n > 1024);
    for (let n = 0; n <= 1025; n++) node.publish(topic, n);
    return [(await read.next()).value, (await unread.next()).value];
  });
  expect(value).toEqual([1025, 1]);
  expect(logs.some(({ message }) => /Dropped 1 message .* split/.test(message))).toBe(true);
});

it.each([
  [64 * MIB - 1, 2],
  [64 * MIB, 1],
])('start-up keeps 64 MiB for a topic: of 1 and %i bytes, %i messages', async (size, kept) => {
  const got = [];
  const late = defineNode('late', async (node) => {
    node.on(topic, ({ length }) => got.push(length));
    await node.sleep(1);
  });
  const early = defineNode('early', (node) => {
    for (const length of [1, size]) node.publish(topic, new Uint8Array(length));
    return node.add(late).done;
  });
  await runSetUp((app) => app.add(early));
  expect(got).toEqual([1, size].slice(-kept));
});

it.each([
  ['levels', 32, (size) => nested(size, (inner) => [inner], 1)],
  ['items', 1999, (size) => Array(size).fill(1)],
  ['fields', 1999, (size) => ({ ...Array(size).fill(1) })],
  ['characters', 65_536, (size) => 'x'.repeat(size)],
])('a logged value is cut, and marked, past its limit of %s', (_, limit, make) => {
  expect(loggable(make(limit))).toEqual(make(limit));
  expect(JSON.stringify(loggable(make(limit + 1)))).toContain('[more]');
});

it('an error crosses threads with 16 of its causes', () => {
  const depthOf = ({ cause }) => (cause ? 1 + depthOf(cause) : 0);
  const error = nested(17, (cause) => new Error('outer', { cause }), new Error('inner'));
  expect(depthOf(unpackError(packError(error)))).toBe(16);
});

it('decodeMessage takes 64 MiB', () => {
  const spaces = Buffer.alloc(64 * MIB + 1, ' ').fill('1', 64 * MIB);
  expect(decodeMessage(spaces.subarray(1))).toBe(1);
  expect(() => decodeMessage(spaces)).toThrow('limit of 67108864 bytes');
});
