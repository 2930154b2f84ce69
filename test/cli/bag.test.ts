import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { csvFields, csvRow } from '../../dist/actors/recording/csv.js';
import { fixture, foreignBag, saved } from '../actors/recording/bags.js';
import { scratchFolder, unros } from '../support/processes.js';

const sample = fixture('version-1.mcap');
const bag = (...args) => unros(['bag', ...args]).exited;
const lines = (text) => text.trimEnd().split('\n');

describe('unros bag info', () => {
  it('gives the format version, and each topic with its count and publisher', async () => {
    const { stdout, code } = await bag('info', sample);
    expect(code).toBe(0);
    expect(stdout).toContain('unros recording version 1');
    expect(stdout).toMatch(/^range +2 .* app\/sonar$/m);
  });

  it('shows the escape codes in a file as text', async () => {
    const file = saved(await foreignBag([['a\x1b[2J', 0, '\x9b2J']]));
    const [info, cat] = await Promise.all([bag('info', file), bag('cat', file)]);
    expect(info.output + cat.output).not.toMatch(/[^\P{Cc}\n]/u);
    expect(JSON.parse(cat.stdout)).toMatchObject({ topic: 'a\x1b[2J', data: '\x9b2J' });
  });

  it('gives the command that converts a .db3 bag', async () => {
    const { stderr, code } = await bag('info', saved('SQLite format 3\0data', 'old.db3'));
    expect([code, stderr]).toEqual([1, expect.stringMatching(/mcap convert \S+old\.db3 /)]);
  });
});

describe('unros bag cat', () => {
  it('prints a JSON line with the topic, time and data of each message', async () => {
    const { stdout } = await bag('cat', sample, '--topic', 'drive/speed', '--from', '0.15');
    expect(lines(stdout).map((line) => JSON.parse(line))).toEqual([
      { topic: 'drive/speed', time: 946684800.2, timeMs: 200, publisher: 'app/pilot', data: 0 },
    ]);
  });

  it('prints what precedes a cut, warns on standard error and exits with 0', async () => {
    const bytes = readFileSync(sample);
    const file = saved(bytes.subarray(0, bytes.indexOf('{"metres":0.25}') + 5));
    const { stdout, stderr, code } = await bag('cat', file, '--topic', 'range', '--topic', 'lost');
    expect([code, lines(stdout).length]).toEqual([0, 1]);
    expect(lines(stderr)).toEqual([expect.stringMatching(/^warning: .* is cut off at byte/)]);
  });

  it('lists the topics when one is mistyped', async () => {
    const { stderr, code } = await bag('cat', sample, '--topic', 'rnage');
    expect([code, stderr]).toEqual([1, expect.stringMatching(/no topic rnage\. It has: .*range/)]);
  });

  it('ends quietly when its reader has had enough', async () => {
    const rows = Array.from({ length: 20_000 }, (_, n) => ['a', n, n]);
    const run = unros(['bag', 'cat', saved(await foreignBag(rows))]);
    run.child.stdout.once('data', () => run.child.stdout.destroy());
    expect(await run.exited).toMatchObject({ code: 0, stderr: '' });
  });
});

describe('unros bag export', () => {
  it('has a column for every field, and marks a file that is not ASCII', async () => {
    const messages = [{ fix: null }, { fix: { lat: -1.5 }, 'fix.lat': 2, name: 'Zürich' }];
    const file = saved(await foreignBag(messages.map((value, n) => ['gps', n, value])));
    const out = join(scratchFolder(), 'gps.csv');
    expect(await bag('export', file, '--out', out)).toMatchObject({ code: 0, output: '' });
    expect(readFileSync(out, 'utf8')).toBe(
      '\ufefftimeMs,fix.lat,"""fix.lat""",name\n0,,,\n1,-1.5,2,Zürich\n',
    );
  });

  it('asks which topic, and never writes over a recording', async () => {
    const [which, over] = await Promise.all([
      bag('export', sample),
      bag('export', sample, '--topic', 'range', '--out', join(scratchFolder(), 'run.mcap')),
    ]);
    expect(which.stderr).toContain('Choose with --topic: drive/speed, map, range');
    expect(over.stderr).toContain('will not write CSV over');
  });

  it('refuses a topic with over 4096 fields', async () => {
    const wide = Object.fromEntries(Array.from({ length: 4097 }, (_, n) => [`f${n}`, n]));
    const { stderr } = await bag('export', saved(await foreignBag([['a', 0, wide]])));
    expect(stderr).toContain('over 4096 different fields');
  });

  it.each([
    ['=SUM(A1)', "'=SUM(A1)"],
    [' +1', "' +1"],
    ['-x', "'-x"],
    ['@cmd', "'@cmd"],
    ['\t=1', `"'\t=1"`],
    ['007', "'007"],
    ['1/2', "'1/2"],
    ['TRUE', "'TRUE"],
    ["'quoted", "''quoted"],
    ['a;=1', '"a;=1"'],
    ['say "hi"\nthere', '"say ""hi""\nthere"'],
    ['3 rocks', '3 rocks'],
    [-3, '-3'],
    [-Infinity, '-1e999'],
    [2n ** 64n, '18446744073709551616'],
    [Array(65).fill(0), `"[${Array(65).fill(0)}]"`],
  ])('writes %o so that a spreadsheet takes it for what it is', (value, cell) => {
    expect(csvRow(0, ['value'], csvFields(value))).toBe(`0,${cell}\n`);
  });
});
