import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { McapIndexedReader, McapStreamReader, TempBuffer } from '@mcap/core';
import { defineApp, defineNode, defineService, defineTopic, runApp } from 'unros';
import { dataDump, inspectRecording, recorder } from 'unros/actors';
import { simulate } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../../support/processes.js';
import { fixture, readAll, saved } from './bags.js';
import { loud, recordNode } from './runs.js';

const pose = defineTopic('pose');
const speed = defineTopic('drive/speed');
const map = defineTopic('map', { retain: true });
const dataOf = async (path, ...topics) => (await readAll(path, { topics })).data;

async function runReal(options, body, logDir = scratchFolder()) {
  const app = defineApp('app', (setup) => {
    setup.add(recorder(options));
    setup.add(defineNode('node', body));
  });
  const running = runApp(app, { logDir, logLevel: 'silent', signals: false });
  return { ...(await running), folder: running.folder };
}

describe('the recorder', () => {
  it('keeps each message with its time and its node, cleanup included', async () => {
    const { file } = await recordNode(async (node) => {
      node.defer((cleanup) => cleanup.publish(speed, 0));
      node.publish(pose, { x: 1 });
      await node.sleep(12.5);
      await node.run((task) => task.publish(speed, 0.5));
    });
    const { messages, warnings } = await readAll(file, { topics: ['pose', 'drive/*'] });
    expect(warnings).toEqual([]);
    expect(messages.map((m) => [m.topic, m.timeMs, m.publisher, m.data])).toEqual([
      ['pose', 0, 'app/node', { x: 1 }],
      ['drive/speed', 12.5, 'app/node', 0.5],
      ['drive/speed', 12.5, 'app/node', 0],
    ]);
  });

  it('keeps NaN, infinities, large BigInts and typed arrays', async () => {
    const values = [
      { range: NaN, limits: [Infinity, -Infinity], count: 2n ** 70n },
      new Float32Array([1.5, NaN]),
      new Map([['a', new Date(0)]]),
      { value: 1 },
      undefined,
      null,
      [1],
      '温度 🚀'.repeat(9000),
    ];
    const { file } = await recordNode((node) => values.forEach((one) => node.publish(pose, one)));
    expect(await dataOf(file, 'pose')).toStrictEqual(values);
  });

  it('keeps log lines, lifecycle states, subscriptions and servers', async () => {
    const { file } = await recordNode(async (node) => {
      node.on(pose, () => {});
      node.serve(defineService('reset'), () => {});
      node.log.debug('low battery', { volts: 11 });
      await node.sleep(5);
    });
    expect(await dataOf(file, 'unros/log')).toContainEqual(
      expect.objectContaining({ level: 'debug', message: 'low battery', fields: { volts: 11 } }),
    );
    const states = (await dataOf(file, 'unros/node')).filter(({ name }) => name === 'node');
    expect(states.map(({ state }) => state)).toContain('active.running');
    expect(states.at(-1)).toMatchObject({ state: 'complete', status: 'done' });
    expect(await dataOf(file, 'unros/subscription', 'unros/server')).toMatchObject([
      { topic: 'pose', path: 'app/node', isOpen: true },
      { name: 'reset', kind: 'service', isOpen: true },
      { isOpen: false },
      { isOpen: false },
    ]);
  });

  it('records only the chosen topics', async () => {
    const names = ['drive/speed', 'drive/debug', 'pose', 'camera'];
    const { file } = await recordNode(
      (node) => names.forEach((name) => node.publish(defineTopic(name), 1)),
      { topics: ['drive/*', pose], exclude: ['*/debug', 'unros/log'] },
    );
    const { topics } = await inspectRecording(file);
    expect(topics.map(({ name }) => name)).toEqual(['drive/speed', 'pose', 'unros/node']);
  });

  it('starts with the retained values when it is added in mid-run', async () => {
    const file = join(scratchFolder(), 'late.mcap');
    await recordNode(async (node) => {
      node.publish(map, 'cave');
      node.publish(pose, 1);
      await node.sleep(10);
      await node.add(recorder({ file })).ready;
      node.publish(pose, 2);
    });
    expect(await dataOf(file, 'map', 'pose')).toEqual(['cave', 2]);
  });

  it('writes an indexed file of JSON with schemas, which other readers open', async () => {
    const { file } = await recordNode(async (node) => {
      for (let n = 0; n < 6000; n++) {
        node.publish(pose, { n, at: { x: NaN }, q: [0], name: 'a', none: null });
        if (n % 1000 === 0) await node.sleep(1);
      }
      node.publish(speed, 0.5);
    });
    const bytes = readFileSync(file);
    const reader = await McapIndexedReader.Initialize({ readable: new TempBuffer(bytes) });
    const read = [];
    for await (const { data } of reader.readMessages({ topics: ['pose', 'drive/speed'] })) {
      read.push(JSON.parse(Buffer.from(data).toString()));
    }
    expect(reader.chunkIndexes.length).toBeGreaterThan(1);
    expect(read.map(({ n, value }) => n ?? value)).toEqual([...Array(6000).keys(), 0.5]);
    expect(Number(reader.statistics.messageCount)).toBe((await inspectRecording(file)).messages);
    const schema = [...reader.schemasById.values()].find(({ name }) => name === 'pose');
    expect(schema.encoding).toBe('jsonschema');
    expect(JSON.parse(Buffer.from(schema.data).toString()).properties).toEqual({
      n: { type: 'number' },
      at: { type: 'object', properties: { x: { type: 'number' } } },
      q: { type: 'array', items: { type: 'number' } },
      name: { type: 'string' },
    });
    const stream = new McapStreamReader();
    stream.append(bytes);
    while (stream.nextRecord());
    expect(stream.done()).toBe(true);
  });

  it('splits by size into parts that read as one, and that each stand alone', async () => {
    const { folder } = await recordNode(
      async (node) => {
        node.publish(map, 'cave');
        for (let n = 0; n < 2000; n++) node.publish(pose, { n });
      },
      { splitBytes: 8000 },
    );
    expect(readdirSync(folder).length).toBeGreaterThan(10);
    const all = await dataOf(folder, 'map', 'pose');
    expect(all.map((one) => one.n ?? one)).toEqual(['cave', ...Array(2000).keys()]);
    const part = join(folder, 'recording.3.mcap');
    expect(await dataOf(part, 'map')).toEqual(['cave']);
    expect((await dataOf(part, 'unros/node')).map(({ path }) => path)).toContain('app/node');
  });

  it('never writes over an earlier recording', async () => {
    const first = await recordNode((node) => node.publish(pose, 1));
    await recordNode((node) => node.publish(pose, 2), { file: first.file });
    expect(await dataOf(first.folder, 'pose')).toEqual([1, 2]);
  });

  it('counts what it drops when the disk falls 64 MiB behind, and says so in the file', async () => {
    const { folder } = await runReal({}, (node) => {
      const text = 'x'.repeat(2 ** 20);
      for (let n = 0; n < 70; n++) node.publish(pose, text);
    });
    const { topics } = await inspectRecording(folder);
    expect(topics.find(({ name }) => name === 'pose').messages).toBe(64);
    expect(await dataOf(folder, 'unros/dropped')).toEqual([
      { topic: 'pose', reason: 'the disk is too slow', count: 6 },
    ]);
    expect((await dataOf(folder, 'unros/node')).at(-1).name).toBe('recorder');
  });

  it('drops a message of over 64 MiB by name, and goes on', async () => {
    const { file, logs } = await recordNode((node) => {
      node.publish(pose, 'x'.repeat(2 ** 26));
      node.publish(pose, 1);
    });
    expect(await dataOf(file, 'pose')).toEqual([1]);
    expect(loud(logs)).toEqual([expect.stringContaining('Did not write 1 message of "pose"')]);
  });

  it('gives one error for a file that cannot be made, and the app runs on', async () => {
    const file = join(saved('', 'file'), 'recording.mcap');
    const { code, logs } = await recordNode((node) => node.sleep(1000), { file });
    expect(code).toBe(0);
    expect(loud(logs)).toEqual([expect.stringContaining(`Stopped writing ${file}`)]);
  });

  it('refuses bad options', () => {
    expect(() => recorder({ splitBytes: 1023 })).toThrow('splitBytes must be at least 1024');
    expect(() => recorder({ keepRuns: NaN })).toThrow('keepRuns must be at least 1');
    expect(() => recorder({ topics: 'pose' })).toThrow('topics must be a list');
  });

  it('lets an app that records and dumps be simulated without a run folder', async () => {
    const app = defineApp('rover', (app) => {
      app.add(recorder());
      app.add(dataDump({ topic: defineTopic('volts'), file: 'volts.csv' }));
      app.add(defineNode('work', (node) => node.sleep(1000)));
    });
    const { code, time, logs } = await simulate(app);
    expect([code, time, loud(logs)]).toEqual([0, 1000, []]);
    expect(logs.map(({ message }) => message)).toEqual(
      expect.arrayContaining([
        'This run has no folder, so recording.mcap is not recorded',
        'This run has no folder, so volts.csv is not recorded',
      ]),
    );
  });
});

describe('the cap on old runs', () => {
  it.each([[{ keepRuns: 3 }], [{ keepBytes: 250 }]])(
    "deletes only this app's oldest run folders (%o)",
    async (caps) => {
      const [logDir, elsewhere] = [scratchFolder(), scratchFolder()];
      const run = (day, name = 'app') => `2020-01-0${day}T00-00-00-${name}`;
      const kept = [run(1, 'other'), run(2), run(5), run(6), 'notes'];
      for (const name of [...kept, run(3), run(4)]) {
        mkdirSync(join(logDir, name));
        writeFileSync(join(logDir, name, name === run(2) ? 'keep' : 'log'), 'x'.repeat(100));
      }
      symlinkSync(elsewhere, join(logDir, run(1)));
      const { folder } = await runReal(caps, () => {}, logDir);
      expect(readdirSync(logDir).sort()).toEqual([...kept, run(1), basename(folder)].sort());
    },
  );
});

describe('the sample of format version 1', () => {
  const sample = fixture('version-1.mcap');

  it('still reads as it did when it was written', async () => {
    expect(await inspectRecording(sample)).toMatchObject({
      formatVersion: 1,
      app: 'app',
      seed: 1,
      isSimulated: true,
      startedAt: Date.UTC(2000, 0, 1),
      warnings: [],
    });
    const { messages } = await readAll(sample, { topics: ['map', 'range', 'drive/speed'] });
    expect(messages.map((m) => [m.topic, m.timeMs, m.publisher, m.retained, m.data])).toEqual([
      ['map', 0, 'app/sonar', true, { cells: new Uint8Array([0, 255]), id: 2n ** 64n }],
      ['range', 100, 'app/sonar', false, { metres: Infinity }],
      ['drive/speed', 100, 'app/pilot', false, 1],
      ['range', 200, 'app/sonar', false, { metres: 0.25 }],
      ['drive/speed', 200, 'app/pilot', false, 0],
    ]);
    expect((await dataOf(sample, 'unros/transition')).at(-1)).toMatchObject({
      path: 'app/pilot',
      event: 'range',
      value: 'blocked',
    });
    const charted = (await dataOf(sample, 'unros/node')).find(({ machine }) => machine);
    expect(JSON.stringify(charted.machine.outline)).toContain('blocked');
  });

  it('is refused once it names a later version', async () => {
    const bytes = readFileSync(sample);
    bytes.write('2', bytes.indexOf('formatVersion') + 'formatVersion'.length + 4);
    await expect(readAll(saved(bytes))).rejects.toThrow(/format version 2.*Upgrade unros/);
  });
});
