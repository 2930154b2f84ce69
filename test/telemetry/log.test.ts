import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { defineApp, defineNode, runApp } from 'unros';
import { describe, expect, it } from 'vitest';
import winston from 'winston';
import { scratchFolder } from '../support/processes.js';

async function logOf(body, options = {}, name = 'app') {
  const app = defineApp(name, (setup) => setup.add(defineNode('node', (node) => body(node.log))));
  const run = runApp(app, {
    logDir: scratchFolder(),
    logLevel: 'silent',
    signals: false,
    ...options,
  });
  expect(await run).toEqual({ code: 0 });
  const file = join(run.folder, options.logFormat === 'json' ? 'log.jsonl' : 'log.txt');
  return { text: readFileSync(file, 'utf8'), folder: run.folder };
}

describe('the log file', () => {
  it('holds debug too, with time, level, path and fields', async () => {
    const { text, folder } = await logOf((log) =>
      log.debug('speed set', { value: 0.5, by: 'a b' }),
    );
    expect(text.split('\n')[1]).toMatch(
      /^\[0:\d\d\.\d\d DEBUG app\/node\] speed set value=0.5 by="a b"$/,
    );
    expect(basename(folder)).toMatch(/^\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d-app$/);
  });

  it('gets a folder of its own, inside the log folder, whatever the app is called', async () => {
    const logDir = scratchFolder();
    const runs = await Promise.all([1, 2].map(() => logOf(() => {}, { logDir }, '../é x')));
    expect(new Set(runs.map(({ folder }) => folder)).size).toBe(2);
    for (const { folder } of runs) expect(folder).toBe(join(logDir, basename(folder)));
  });

  it.each([
    ['the message', (log, error) => log.error(error)],
    ['the fields', (log, error) => log.error('x', error)],
    ['a nested field', (log, error) => log.error('x', { a: [{ b: new Map([[1, error]]) }] })],
    [
      'a field after much data',
      (log, error) => log.error('x', { big: Array(5000).fill({}), error }),
    ],
    ['an AggregateError', (log, error) => log.error('x', new AggregateError([error]))],
  ])('keeps the stack and cause of an Error in %s', async (_, write) => {
    const error = new Error('outer', { cause: new RangeError('inner') });
    for (const logFormat of ['text', 'json']) {
      const { text } = await logOf((log) => write(log, error), { logFormat });
      expect(text).toMatch(/Error: outer(\n|\\n)\s+at .*log\.test\.ts/);
      expect(text).toMatch(/RangeError: inner(\n|\\n)\s+at .*log\.test\.ts/);
    }
  });

  it('survives any value, with one record a call', async () => {
    const cycle = {};
    cycle.self = cycle;
    const revoked = Proxy.revocable({}, {});
    revoked.revoke();
    const awkward = [
      ...[
        cycle,
        revoked.proxy,
        Symbol('s'),
        10n ** 30n,
        NaN,
        () => {},
        Object.create(null),
        new Date(NaN),
      ],
      {
        get broken() {
          throw new Error('getter');
        },
        toJSON: () => {
          throw new Error('toJSON');
        },
      },
      { stack: 'not', message: 'an error', cause: 5, level: 'x' },
      Array.from({ length: 10_000 }).reduce((inner) => [inner], 0),
      'x'.repeat(1e6),
      new Float32Array(1e6),
      ...fc.sample(
        fc.anything({
          withBigInt: true,
          withMap: true,
          withSet: true,
          withTypedArray: true,
          withNullPrototype: true,
        }),
        { seed: 5, numRuns: 300 },
      ),
    ];
    const writeAll = (log) => awkward.forEach((value) => log.info(value, value));
    const json = await logOf(writeAll, { logFormat: 'json' });
    const records = json.text
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(records.filter(({ path }) => path === 'app/node')).toHaveLength(awkward.length);
    expect((await logOf(writeAll)).text.match(/^\[.* INFO app\/node\]/gm)).toHaveLength(
      awkward.length,
    );
  });

  it('keeps text as text: no escape codes, and no forged record', async () => {
    const { text } = await logOf((log) =>
      log.info('\x1b[2J\r\n[0:00.00 ERROR app] forged', { k: '\x9b' }),
    );
    expect(text).toContain('\\u001b[2J\\u000d\n    [0:00.00 ERROR app] forged k=\\u009b');
  });

  it('drops and counts lines past 32 MB that wait for the disk', async () => {
    const { text } = await logOf((log) =>
      Array.from({ length: 600 }, () => log.info('x'.repeat(60_000))),
    );
    const dropped = Number(/Dropped (\d+) log lines/.exec(text)[1]);
    expect(text.match(/^\[/gm).length - 1 + dropped).toBe(603);
  });

  it('is done without when its folder cannot be made', async () => {
    const logDir = join(scratchFolder(), 'file');
    writeFileSync(logDir, '');
    const run = runApp(
      defineApp('app', () => {}),
      { logDir, logLevel: 'silent', signals: false },
    );
    expect([await run, run.folder]).toEqual([{ code: 0 }, undefined]);
  });
});

describe('a winston transport', () => {
  it('gets every record', async () => {
    const filename = join(scratchFolder(), 'own.log');
    await logOf((log) => log.warn('hello', { n: 1 }), {
      transports: [new winston.transports.File({ filename })],
    });
    expect(readFileSync(filename, 'utf8')).toMatch(/WARN app\/node\] hello n=1\n.*\n.*Exiting/);
  });

  it('that throws or never answers costs the file nothing', async () => {
    const broken = new winston.Transport({ log: () => JSON.parse('{') });
    const silent = new winston.Transport({ log: () => {} });
    const flood = (log) => Array.from({ length: 11_000 }, () => log.info('line'));
    const { text } = await logOf(flood, { transports: [broken, silent] });
    expect(text.match(/\] line$/gm)).toHaveLength(11_000);
    expect(text).toMatch(/A log transport failed[^]*too slow, and lost \d+ records/);
  });
});
