import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fieldsOf, numberAt } from '../../../dist/src/cli/console/fields.js';
import { LogLines } from '../../../dist/src/cli/console/log-lines.js';
import {
  gridLayer,
  pathLayer,
  poseLayer,
  shapeOf,
} from '../../../dist/src/cli/console/map-layers.js';
import { NodeBook } from '../../../dist/src/cli/console/node-book.js';
import { pictureOf } from '../../../dist/src/cli/console/pictures.js';
import { rateOf } from '../../../dist/src/cli/console/rate.js';
import { RecordedRun } from '../../../dist/src/cli/console/recorded-run.js';
import { Trace } from '../../../dist/src/cli/console/trace.js';
import { describeWith, sharedData } from '../../support/needs.js';
import { projectRoot, scratchFolder } from '../../support/processes.js';
import { command } from '../control/apps.js';

const header = { frame_id: 'map' };
const pose = (x: number, y: number, theta = 0) => ({
  position: { x, y, z: 0 },
  orientation: { x: 0, y: 0, z: Math.sin(theta / 2), w: Math.cos(theta / 2) },
});
const grid = (width: number, height: number, data: unknown) => ({
  header,
  info: { width, height, resolution: 0.1, origin: pose(-1, -2) },
  data,
});
const bytes = ({ base64 }) => [...Buffer.from(base64, 'base64')];

describe('a plot', () => {
  it('keeps a spike in one message of 100,000, within a fixed number of points', () => {
    const trace = new Trace(10_000);
    for (let n = 0; n < 100_000; n++) trace.add(n / 5, n === 77_777 ? 9 : Math.sin(n));
    const { times, values } = trace.points(20_000);
    expect(times.length).toBeLessThanOrEqual(803);
    expect(values.at(-1)).toBe(Math.sin(99_999));
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    expect(times[0]).toBeCloseTo(10_000, -2);
    expect([Math.max(...values), times[values.indexOf(9)]]).toEqual([9, 15_555.4]);
  });

  it('has a gap where a message holds no finite number', () => {
    const trace = new Trace(1000);
    [{ v: 1 }, { v: NaN }, {}, { v: true }, { v: 5n }].forEach((message, n) =>
      trace.add(100 * n, numberAt(message, ['v'])),
    );
    expect(trace.points(400).values).toEqual([1, null, null, 1, 5]);
  });
});

it('a rate is steady between messages, and falls once they stop', () => {
  expect([3000, 3499, 6500].map((now) => rateOf(6, 0, 3000, now))).toEqual([2, 2, 1]);
  expect(rateOf(0, 5, 5, 9)).toBe(0);
});

describe('a message in the page', () => {
  it('is a list of fields, whatever it is made of', () => {
    const message = { a: { b: NaN }, s: 'hi', m: new Map([['k', 2n]]), e: [], d: new Date(0) };
    expect(
      fieldsOf(message).map(({ path, text, isNumber }) => [path.join('.'), text, isNumber]),
    ).toEqual([
      ['a.b', 'NaN', true],
      ['s', '"hi"', false],
      ['m.k', '2', true],
      ['e', 'Array(0)', false],
      ['d', '1970-01-01T00:00:00.000Z', false],
    ]);
    expect(fieldsOf(3)).toEqual([{ path: [], text: '3', isNumber: true }]);
  });

  it('is cut at 200 fields, 12 items and 500 characters, and a log line at 4,000', () => {
    const wide = Object.fromEntries(Array.from({ length: 201 }, (_, n) => [`k${n}`, n]));
    expect(
      fieldsOf(wide)
        .slice(199)
        .map(({ path }) => path),
    ).toEqual([['k199'], ['…']]);
    const [summary, ...items] = fieldsOf(new Float32Array(13));
    expect([summary.text, items.length]).toEqual(['Float32Array(13)', 12]);
    expect(fieldsOf('x'.repeat(501))[0].text).toBe(`"${'x'.repeat(500)}"…`);
    const record = { level: 'info', path: 'a', message: 'x'.repeat(4001) };
    const log = { start: 0, end: 1, at: () => record };
    const [line] = new LogLines().pick(log, { logLevel: 'info', logText: '' });
    expect(line.text).toBe(`${'x'.repeat(4000)}…`);
  });

  it('never breaks the page, however nearly it has a known shape', () => {
    const keys = [
      'header',
      'info',
      'data',
      'pose',
      'poses',
      'width',
      'height',
      'format',
      'step',
      'origin',
    ];
    const odd = fc.anything({
      withTypedArray: true,
      withBigInt: true,
      withMap: true,
      withSet: true,
      withDate: true,
    });
    const sound = [
      grid(1, 1, [0]),
      { header, poses: [{ pose: pose(1, 2) }] },
      { pose: pose(1, 2) },
    ];
    const frame = { width: 1, height: 1, format: 'gray', data: Uint8Array.of(1) };
    const damage = fc.dictionary(
      fc.constantFrom(...keys),
      fc.oneof(odd, fc.array(odd, { maxLength: 1 })),
    );
    const property = fc.property(fc.constantFrom(frame, ...sound), damage, (base, changes) => {
      const message = { ...base, ...changes };
      const parts = [gridLayer, pathLayer, poseLayer, pictureOf].map((read) => read('t', message));
      expect(JSON.stringify([shapeOf(message), fieldsOf(message), parts])).toBeTypeOf('string');
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  });
});

describe('a picture', () => {
  it('is read from our frames and from ROS images', () => {
    const frame = (fields: object, ...data: number[]) =>
      pictureOf('t', { width: 1, height: 2, ...fields, data: Uint8Array.from(data) });
    expect(bytes(frame({ format: 'gray' }, 1, 2))).toEqual([1, 1, 1, 2, 2, 2]);
    expect(bytes(frame({ format: 'rgba' }, 1, 2, 3, 9, 4, 5, 6, 9))).toEqual([1, 2, 3, 4, 5, 6]);
    expect(bytes(frame({ encoding: 'bgr8', step: 4 }, 3, 2, 1, 0, 6, 5, 4, 0))).toEqual([
      1, 2, 3, 4, 5, 6,
    ]);
    expect(frame({ format: 'jpeg' }, 0xff, 0xd8).format).toBe('file');
    expect(frame({ format: 'rgb24' }, 1, 2, 3)).toBeUndefined();
  });

  it('is thinned past 640 pixels, and left out if it is a file past 4 MiB', () => {
    const data = new Uint8Array(4 * 2 ** 20 + 1);
    expect(pictureOf('t', { width: 641, height: 4, format: 'gray', data })).toMatchObject({
      width: 321,
      height: 2,
    });
    expect(pictureOf('t', { format: 'jpeg', data })).toBeUndefined();
  });
});

describe('the map', () => {
  it("knows ROS's shapes", () => {
    const stamped = { header, pose: pose(1, 2, 3) };
    const odometry = { header, pose: { pose: pose(1, 2, 3) }, twist: {} };
    const messages = [
      stamped,
      odometry,
      { header, poses: [] },
      grid(2, 1, [0, 100]),
      grid(2, 2, [0]),
      5,
    ];
    expect(messages.map(shapeOf)).toEqual(['pose', 'pose', 'path', 'grid', undefined, undefined]);
    const expected = { topic: 't', frame: 'map', x: 1, y: 2, theta: expect.closeTo(3) };
    expect([poseLayer('t', stamped), poseLayer('t', odometry)]).toEqual([expected, expected]);
  });

  it('loses no wall in a grid past 512 cells, and neither end of a path past 1,000 points', () => {
    const data = new Int8Array(513).fill(-1);
    data[3] = 100;
    const layer = gridLayer('t', grid(513, 1, data));
    expect(layer).toMatchObject({
      width: 257,
      height: 1,
      resolution: 0.2,
      origin: { x: -1, y: -2 },
    });
    expect(bytes(layer).slice(0, 3)).toEqual([255, 100, 255]);
    const poses = Array.from({ length: 1001 }, (_, x) => ({ pose: pose(x, 0) }));
    const { points } = pathLayer('t', { header, poses });
    expect([points.length, points[0][0], points.at(-1)[0]]).toEqual([1000, 0, 1000]);
  });
});

it('the tree keeps the last 100 ended nodes, one for each path, and 100 steps of a machine', () => {
  const book = new NodeBook('app');
  const ended = (id: string, path: string) => book.note({ id, path, state: 'complete' }, 0);
  for (let n = 0; n <= 100; n++) ended(`${n}`, `app/${n}`);
  expect([book.list().length, book.list()[0].id]).toEqual([100, '1']);
  book.note({ id: 'new', path: 'app/1', state: 'active', machine: { value: 's0' } }, 0);
  expect(
    book
      .list()
      .filter(({ path }) => path === 'app/1')
      .map(({ id }) => id),
  ).toEqual(['new']);
  for (let time = 1; time <= 100; time++) book.step('new', { time, value: `s${time}` });
  expect([book.steps('new').length, book.steps('new')[0].value]).toEqual([100, 's1']);
});

describe('a recording', () => {
  const sample = join(projectRoot, 'test/actors/recording/fixtures/version-1.mcap');

  it('looks the same at a time whichever way the slider came', async () => {
    const run = await RecordedRun.open(sample);
    const { from, to } = run.at(undefined).status.range;
    const look = (time: number) => {
      const { nodes, topics, log, latest } = run.at(time);
      return { nodes, topics, lines: log.end, latest: topics.map(({ name }) => latest(name)) };
    };
    const times = [from, (from + to) / 2, to];
    const forwards = times.map(look);
    expect(times.toReversed().map(look).reverse()).toEqual(forwards);
    expect(forwards[0]).not.toEqual(forwards[2]);
  });

  it('opens with a warning when it was cut short, and is refused when it is none', async () => {
    const file = join(scratchFolder(), 'cut.mcap');
    writeFileSync(file, readFileSync(sample).subarray(0, 200));
    expect((await RecordedRun.open(file)).at(0).status.warnings).toHaveLength(1);
    writeFileSync(file, 'not a recording');
    expect(await command('view', file)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('MCAP'),
    });
  });
});

describeWith(['shared data'], 'a ROS 2 bag', () => {
  it('shows its messages, and names a topic that cannot be read', async () => {
    const talker = await RecordedRun.open(join(sharedData, 'mcap/talker.mcap'));
    expect(talker.at(Infinity).latest('/topic').data).toEqual({ data: 'Hello, world! 9' });
    const mixed = (await RecordedRun.open(join(sharedData, 'mcap/topics_and_services.mcap'))).at(
      Infinity,
    );
    expect(mixed.topics).toMatchObject([{ name: '/parameter_events', published: 7 }]);
    expect(mixed.status.warnings.join()).toContain('/add_two_ints/_service_event');
  });
});
