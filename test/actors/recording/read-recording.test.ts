import { mkdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import zstd from '@foxglove/wasm-zstd';
import fc from 'fast-check';
import { inspectRecording } from 'unros/actors';
import { beforeAll, describe, expect, it } from 'vitest';
import { describeWith, sharedData } from '../../support/needs.js';
import { scratchFolder } from '../../support/processes.js';
import { fixture, foreignBag, readAll, saved } from './bags.js';

const counting = (count) => Array.from({ length: count }, (_, n) => ['count', n * 10, { n }]);
const compressChunk = (data) => ({ compression: 'zstd', compressedData: zstd.compress(data) });
const counts = ({ topics }) => Object.fromEntries(topics.map((t) => [t.name, t.messages]));
const firstChunk = (bytes) => 8 + 9 + Number(bytes.readBigUInt64LE(9));
beforeAll(() => zstd.isLoaded);

describe('a file that is cut off', () => {
  it.each([
    ['chunks', { chunkSize: 100 }],
    ['no chunks', { useChunks: false }],
  ])('gives everything before the cut, at any byte (%s)', async (_name, options) => {
    const rows = counting(5);
    const bytes = await foreignBag(rows, { ...options, useChunkIndex: false });
    const ends = rows.map(([, , value]) => bytes.indexOf(JSON.stringify(value)) + 7);
    const file = saved(bytes);
    for (let size = bytes.length - 1; size >= 0; size--) {
      truncateSync(file, size);
      const { data, warnings } = await readAll(file);
      expect(data).toEqual(rows.filter((_, i) => ends[i] <= size).map((row) => row[2]));
      expect(warnings).toEqual([expect.stringContaining('is cut off')]);
    }
  });

  it('reads the same when a power cut left zeros in place of its end', async () => {
    const bytes = await foreignBag(counting(9));
    const kept = bytes.subarray(0, bytes.indexOf('{"n":6}') + 3);
    const { data, warnings } = await readAll(saved(Buffer.concat([kept, Buffer.alloc(600_000)])));
    expect(data).toHaveLength(6);
    expect(warnings).toEqual([expect.stringContaining(`cut off at byte ${kept.length}`)]);
  });

  it('gives the whole blocks of a zstd chunk', async () => {
    const rows = counting(10_000);
    const bytes = await foreignBag(rows, { compressChunk, useMessageIndex: false });
    const { data } = await readAll(saved(bytes.subarray(0, bytes.length * 0.9)));
    expect(data.length).toBeGreaterThan(6000);
    expect(data).toEqual(rows.slice(0, data.length).map((row) => row[2]));
  });

  it('gives the start of an lz4 chunk', async () => {
    const bytes = readFileSync(fixture('ros2-lz4.mcap'));
    const whole = await readAll(fixture('ros2-lz4.mcap'));
    const lengths = new Set();
    const file = saved(bytes);
    for (let size = bytes.length - 1; size > 0; size -= 61) {
      truncateSync(file, size);
      const { data } = await readAll(file);
      expect(data.at(-1)).toEqual(whole.data[data.length - 1]);
      lengths.add(data.length);
    }
    expect(lengths.size).toBeGreaterThan(35);
  });
});

describe('a damaged file', () => {
  it('loses only the chunk that fails its checksum', async () => {
    const bytes = await foreignBag(counting(9), { chunkSize: 100 });
    bytes.write('7', bytes.indexOf('{"n":3}') + 5);
    const { data, warnings } = await readAll(saved(bytes));
    expect(data.map(({ n }) => n)).toEqual([0, 1, 5, 6, 7, 8]);
    expect(warnings).toEqual([expect.stringContaining('skipped the chunk')]);
  });

  it.each([
    ['a record', 1, 2n ** 28n + 1n],
    ['a record', 1, 2n ** 64n - 1n],
    ['an unpacked chunk', 25, 2n ** 28n + 1n],
  ])('is refused when %s claims an absurd size', async (_name, offset, size) => {
    const bytes = await foreignBag(counting(3), { compressChunk });
    bytes.writeBigUInt64LE(size, firstChunk(bytes) + offset);
    await expect(readAll(saved(bytes))).rejects.toMatchObject({
      code: 'RECORDING_DAMAGED',
      message: expect.stringContaining('the limit is 268435456'),
    });
  });

  it('counts the messages that cannot be decoded, and reads the rest', async () => {
    const rows = [...counting(1), ['count', 5, Buffer.from('{"n":')], ['count', 6, { n: 1 }]];
    const { data, warnings } = await readAll(saved(await foreignBag(rows)));
    expect(data).toEqual([{ n: 0 }, { n: 1 }]);
    expect(warnings).toEqual([expect.stringContaining('skipped 1 damaged message of count')]);
  });

  it('gives messages or a named error, whichever bytes are changed', async () => {
    const topics = { '/a': { definition: 'string[] names\nbool[] flags\nfloat64[] values' } };
    const value = { names: ['x', 'y'], flags: [true], values: [1, 2] };
    const rows = [['/a', 0, value], ...counting(2), ['/a', 30, value]];
    const samples = [
      await foreignBag(rows, { topics, useChunks: false }),
      await foreignBag(rows, { topics, compressChunk }),
      readFileSync(fixture('ros2-lz4.mcap')).subarray(0, 900),
    ];
    const file = saved('');
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...samples), edits, async (sample, changes) => {
        const bytes = Buffer.from(sample);
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        writeFileSync(file, bytes);
        for (const read of [readAll, inspectRecording]) {
          await read(file).catch((error) => expect(error.code).toMatch(/^RECORDING_/));
        }
      }),
      { seed: 5, numRuns: 400 },
    );
  });
});

describe('a path that is not a recording', () => {
  it.each([
    ['my bag.db3', 'SQLite format 3\0data', /mcap convert '.*my bag\.db3' '.*my bag\.mcap'/],
    ['old.bag', '#ROSBAG V2.0\n', /ROS 1 bag/],
    ['run.mcap.zstd', Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 1]), /zstd -d/],
    ['run.mcap', 'version https://git-lfs', /git lfs pull/],
    ['run.mcap', '\x89MCAP0\n', /binary mode/],
    ['notes.txt', 'hello', /not an MCAP file/],
  ])('says what to do with %s', async (name, content, remedy) => {
    await expect(readAll(saved(content, name))).rejects.toThrow(remedy);
  });

  it('names a missing file, an empty folder, a .db3 bag folder and a mixed folder', async () => {
    const folder = scratchFolder();
    await expect(readAll(join(folder, 'none.mcap'))).rejects.toThrow('no such file');
    await expect(readAll(folder)).rejects.toThrow('holds no .mcap file');
    saved('SQLite format 3\0data', 'bag_0.db3', folder);
    await expect(readAll(folder)).rejects.toThrow('mcap convert');
    for (const name of ['a.mcap', 'b.mcap']) saved('', name, folder);
    await expect(readAll(folder)).rejects.toThrow('several recordings (a, b)');
  });
});

describe('a ROS 2 bag', () => {
  it('reads from lz4 chunks', async () => {
    const { messages, warnings } = await readAll(fixture('ros2-lz4.mcap'));
    expect(warnings).toEqual([]);
    expect(messages.map(({ topic, timeMs, data }) => [topic, timeMs, data])).toEqual(
      Array.from({ length: 40 }, (_, index) => {
        const ranges = Float32Array.from({ length: 1080 }, (_, k) => index + (k % 7));
        return ['/scan', index * 100, { index, frame: 'lidar', ranges }];
      }),
    );
  });

  it('reads as a folder of zstd parts, in order', async () => {
    const folder = join(scratchFolder(), 'bag');
    mkdirSync(folder);
    const topics = { '/n': { definition: 'int64 n' } };
    for (const n of [10, 2, 0]) {
      const bytes = await foreignBag([['/n', n, { n: BigInt(n) }]], { topics, compressChunk });
      saved(bytes, `bag_${n}.mcap`, folder);
    }
    const { messages } = await readAll(folder, { topics: ['n'] });
    expect(messages.map(({ timeMs, data }) => `${timeMs}:${data.n}`).join()).toBe('0:0,2:2,10:10');
  });

  it.each([
    [{ definition: 'int64 a\n---\nint64 sum' }, 'cannot be parsed'],
    [{ definition: '#'.repeat(256 * 1024 + 1) }, 'is over 262144 bytes'],
    [{ definition: 'int8[0] nothing' }, 'array of length 0'],
    [{ encoding: 'protobuf' }, 'neither JSON nor'],
  ])('names a topic that cannot be decoded, and reads the others (%#)', async (odd, why) => {
    const rows = [['/odd', 0, Buffer.alloc(8)], ...counting(2), ['/odd', 20, Buffer.alloc(8)]];
    const file = saved(await foreignBag(rows, { topics: { '/odd': odd } }));
    const { data, warnings } = await readAll(file);
    expect(data).toEqual([{ n: 0 }, { n: 1 }]);
    expect(warnings).toEqual([expect.stringMatching(`skipped topic /odd: .*${why}`)]);
  });

  it('starts from the middle with the last value of each transient-local topic', async () => {
    const rows = [['/map', 0, { v: 1 }], ['/map', 0, { v: 2 }], ...counting(5)];
    const topics = { '/map': { qos: '- durability: transient_local' } };
    const file = saved(await foreignBag(rows, { topics }));
    const { data } = await readAll(file, { fromMs: 20, toMs: 30 });
    expect(data).toEqual([{ v: 2 }, { n: 2 }, { n: 3 }]);
  });
});

describeWith(['shared data'], 'the recordings of rosbag2', () => {
  const bag = (name) => join(sharedData, 'mcap', name);

  it('talker.mcap reads from zstd chunks', async () => {
    const info = await inspectRecording(bag('talker.mcap'));
    expect(counts(info)).toEqual({ '/rosout': 10, '/topic': 10, '/parameter_events': 0 });
    const { data, warnings } = await readAll(bag('talker.mcap'));
    expect(warnings).toEqual([]);
    expect(data.flatMap((message) => message.data ?? [])).toEqual(
      Array.from({ length: 10 }, (_, n) => `Hello, world! ${n}`),
    );
  });

  it('cdr_test_0.mcap gives basic types and arrays', async () => {
    const basic = await readAll(bag('cdr_test_0.mcap'), { topics: ['/test_topic'] });
    const arrays = await readAll(bag('cdr_test_0.mcap'), { topics: ['/array_topic'] });
    expect([basic.data.length, arrays.data.length]).toEqual([3, 4]);
    expect(basic.data[0]).toMatchObject({ bool_value: false, int64_value: 0n });
    expect(arrays.data[0].float32_values_default).toEqual(new Float32Array([1.125, 0, -1.125]));
  });

  it('topics_and_services.mcap names the service topic and reads the other', async () => {
    const info = await inspectRecording(bag('topics_and_services.mcap'));
    const service = '/add_two_ints/_service_event';
    expect(counts(info)).toMatchObject({ '/parameter_events': 7, [service]: 6 });
    const { messages, warnings } = await readAll(bag('topics_and_services.mcap'));
    expect(messages.map(({ topic }) => topic)).toEqual(Array(7).fill('/parameter_events'));
    expect(warnings).toEqual([expect.stringContaining(`skipped topic ${service}`)]);
  });
});
