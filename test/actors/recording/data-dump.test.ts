import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { defineApp, defineNode, defineTopic, runApp } from 'unros';
import { dataDump } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../../support/processes.js';
import { runSetUp } from '../../support/simulated.js';
import { loud } from './runs.js';

const topic = defineTopic('samples');

async function dump(name, messages, options = {}, folder = scratchFolder()) {
  const file = join(folder, name);
  const { logs, code } = await runSetUp((app) => {
    app.add(dataDump({ topic, file, ...options }));
    app.spawn(async (task) => {
      for (const message of messages) {
        await task.sleep(10);
        task.publish(topic, message);
      }
    });
  });
  return { read: () => readFileSync(file, 'utf8'), warnings: loud(logs), code };
}

describe('the data dump', () => {
  it('writes text as it is, and anything else as JSON', async () => {
    const { read } = await dump('a.txt', ['$GPGGA,1', { x: 1 }, 2]);
    expect(read()).toBe('$GPGGA,1\n{"x":1}\n2\n');
  });

  it("writes the user's own lines", async () => {
    const { read } = await dump('a.txt', [1, 2], { line: (n, timeMs) => `${timeMs} ${n}` });
    expect(read()).toBe('10 1\n20 2\n');
  });

  it('writes CSV with a column for each field, and one heading when it appends', async () => {
    const folder = scratchFolder();
    await dump('a.CSV', [{ at: { x: -1 }, q: [0, 1], note: '=1+1' }], {}, folder);
    const { read } = await dump('a.CSV', [{ at: { x: 2 }, q: [1, 0], note: 'a,b' }], {}, folder);
    expect(read()).toBe(`timeMs,at.x,q.0,q.1,note\n10,-1,0,1,'=1+1\n10,2,1,0,"a,b"\n`);
  });

  it('names a field that has no column, which "columns" then gives it', async () => {
    const messages = [{ a: 1 }, { a: 2, b: 3 }, { b: 4 }];
    const { warnings } = await dump('a.csv', messages);
    expect(warnings).toEqual([expect.stringContaining('has no column for "b"')]);
    const { read } = await dump('a.csv', messages, { columns: ['b'] });
    expect(read()).toBe('timeMs,b\n10,\n20,3\n30,4\n');
  });

  it('names the first field past 4096 columns', async () => {
    const wide = Object.fromEntries(Array.from({ length: 4097 }, (_, n) => [`f${n}`, n]));
    const { warnings } = await dump('a.csv', [wide]);
    expect(warnings).toEqual([expect.stringContaining('has no column for "f4096"')]);
  });

  it.runIf(existsSync('/dev/full'))(
    'gives one error on a full disk, and the app runs on',
    async () => {
      const folder = scratchFolder();
      symlinkSync('/dev/full', join(folder, 'a.txt'));
      const { warnings, code } = await dump('a.txt', Array(3).fill('x'.repeat(70_000)), {}, folder);
      expect([code, ...warnings]).toEqual([0, expect.stringContaining('the disk is full')]);
    },
  );

  it('does not wait for the disk, and counts what is past 16 MiB behind', async () => {
    const app = defineApp('app', (setup) => {
      setup.add(dataDump({ topic, file: 'data/a.txt' }));
      const flood = (node) => {
        for (let n = 0; n < 20; n++) node.publish(topic, 'x'.repeat(2 ** 20));
      };
      setup.add(defineNode('flood', flood));
    });
    const run = runApp(app, { logDir: scratchFolder(), logLevel: 'silent', signals: false });
    await run;
    const read = (name) => readFileSync(join(run.folder, name), 'utf8');
    expect(read('data/a.txt').length).toBe(16 * (2 ** 20 + 1));
    const log = readdirSync(run.folder).find((name) => name !== 'data');
    expect(read(log)).toContain('Did not write 4 messages of "samples": the disk is too slow');
  });
});
