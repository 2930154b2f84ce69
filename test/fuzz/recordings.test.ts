import { readFileSync, writeFileSync } from 'node:fs';
import zstd from '@foxglove/wasm-zstd';
import { McapStreamReader, McapWriter, TempBuffer } from '@mcap/core';
import fc from 'fast-check';
import { decodeMessage } from 'unros';
import { describe, expect, it } from 'vitest';
import { decompressLz4 } from '../../dist/actors/recording/lz4.js';
import { decompressZstd } from '../../dist/actors/recording/zstd.js';
import { planReplay } from '../../dist/actors/replay/stand-ins.js';
import { parseQuery } from '../../dist/src/cli/console/query.js';
import { RecordedRun } from '../../dist/src/cli/console/recorded-run.js';
import { Viewer } from '../../dist/src/cli/console/viewer.js';
import { fixture, foreignBag, readAll, saved } from '../actors/recording/bags.js';
import app from '../actors/recording/sample-app.js';
import { clearly, damagedBytes, damagedValue } from '../support/damage.js';

const options = { seed: 1, numRuns: 100, endOnFailure: true };

describe('a damaged chunk gives no more than its declared size, or an error of its own', () => {
  it('in lz4', () => {
    const file = readFileSync(fixture('ros2-lz4.mcap'));
    const frame = file.subarray(file.indexOf('04224d18', 'hex')).subarray(0, 400);
    const property = fc.property(damagedBytes([frame]), fc.nat(50_000), (bytes, size) => {
      try {
        expect(decompressLz4(bytes, size).length).toBeLessThanOrEqual(size);
      } catch (error) {
        expect(error.message).toMatch(/lz4/);
      }
    });
    fc.assert(property, options);
  });

  it('in zstd, and the next chunk is still read', async () => {
    await zstd.isLoaded;
    const plain = Buffer.from(Array.from({ length: 500 }, (_, n) => n ** 2).join());
    const frame = Buffer.from(zstd.compress(plain));
    const property = fc.asyncProperty(damagedBytes([frame]), fc.boolean(), async (bytes, isCut) => {
      const unpacked = await decompressZstd(bytes, plain.length, isCut).catch(() => []);
      expect(unpacked.length).toBeLessThanOrEqual(plain.length);
      expect(plain.equals(await decompressZstd(frame, plain.length, false))).toBe(true);
    });
    await fc.assert(property, options);
  });
});

it('a damaged ROS 2 definition or message is read, or skipped with a warning', async () => {
  const definition = `Inner[] all\nstring<=9 name\nuint8[2] pair\n${'='.repeat(80)}\nMSG: rover/Inner\nfloat32[] x`;
  const value = { all: [{ x: [1] }], name: 'a', pair: [1, 2] };
  const sound = await foreignBag([['/a', 0, value]], { topics: { '/a': { definition } } });
  const message = recordsOf(sound).find(({ type }) => type === 'Message').data;
  const inputs = fc.oneof(
    fc.tuple(damagedBytes([definition], 2000).map(String), fc.constant(message)),
    fc.tuple(fc.constant(definition), damagedBytes([message])),
  );
  const file = saved('');
  const property = fc.asyncProperty(inputs, async ([definition, bytes]) => {
    writeFileSync(file, await foreignBag([['/a', 0, bytes]], { topics: { '/a': { definition } } }));
    const { data, warnings } = await readAll(file);
    expect(data.length + warnings.length).toBe(1);
  });
  await fc.assert(property, options);
});

function recordsOf(bytes) {
  const [reader, records] = [new McapStreamReader(), []];
  reader.append(bytes);
  for (let record; (record = reader.nextRecord());) records.push(record);
  return records;
}

/** The same file with sound checksums, as a tool that edits recordings would write it. */
async function rewritten(records, index, value) {
  const output = new TempBuffer();
  const writer = new McapWriter({ writable: output });
  const ids = new Map();
  await writer.start({ profile: '', library: 'test' });
  for (const [at, record] of records.entries()) {
    if (record.type === 'Metadata') await writer.addMetadata(record);
    if (record.type === 'Channel' && !ids.has(record.id)) {
      ids.set(record.id, await writer.registerChannel({ ...record, schemaId: 0 }));
    }
    if (record.type !== 'Message') continue;
    const data = at === index ? Buffer.from(JSON.stringify(value) ?? '') : record.data;
    await writer.addMessage({ ...record, channelId: ids.get(record.channelId), data });
  }
  await writer.end();
  return output.get();
}

it("damaged reports of the runtime break neither a recording's console nor its replay", async () => {
  const records = recordsOf(readFileSync(fixture('version-1.mcap')));
  const reports = records.flatMap(({ type, data }, index) => {
    if (type !== 'Message') return [];
    const report = { tags: ['a'], fields: { a: 1 }, ...decodeMessage(data) };
    return typeof report.id === 'string'
      ? fc.tuple(fc.constant(index), damagedValue([report]))
      : [];
  });
  const file = saved('');
  const query = parseQuery({ showsGraph: true, logLevel: 'debug' });
  const property = fc.asyncProperty(fc.oneof(...reports), async ([index, report]) => {
    writeFileSync(file, await rewritten(records, index, report));
    const run = await RecordedRun.open(file);
    for (const time of [0, 150, 250, 1000]) {
      expect(new Viewer().update(run.at(time), query).status.name).toBe('app');
    }
    await clearly(() => planReplay(app, file, {}));
  });
  await fc.assert(property, options);
});
