import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { cli, start, unros, until } from '../../support/processes.js';
import { readAll } from './bags.js';
import { appFile } from './runs.js';

const counter = `
  const count = defineTopic('count');
  app.add(dataDump({ topic: count, file: 'count.txt' }));
  app.add(defineNode('counter', async (node) => {
    let n = 0;
    node.onDrop(() => node.publish(count, -1));
    node.defer(() => new Promise(() => {}));
    node.every(5, () => {
      node.publish(count, n++);
      console.log('sent', n, node.now());
    });
    await node.cancelled;
  }));`;
const runFolder = (logDir) => join(logDir, readdirSync(logDir)[0]);
const lastSent = (stdout) => [...stdout.matchAll(/sent (\d+) ([\d.]+)\n/g)].at(-1)?.slice(1) ?? [];

describe('a recorded process', () => {
  it('replays after SIGKILL, missing at most the last 2 s', async () => {
    const { file, logDir } = appFile(`${counter}
      app.add(defineNode('echo', async (node) => {
        for await (const n of node.subscribe(count)) console.log('got', n);
      }));`);
    const run = unros(['run', file, '--record', '--log-dir', logDir]);
    await until(() => Number(lastSent(run.seen.stdout)[0]) > 550);
    run.child.kill('SIGKILL');
    const { stdout } = await run.exited;
    const folder = runFolder(logDir);
    const { messages, data, warnings } = await readAll(folder, { topics: ['count'] });
    expect(warnings).toEqual([expect.stringContaining('is cut off')]);
    expect(data).toEqual([...data.keys()]);
    expect(Number(lastSent(stdout)[1]) - messages.at(-1).timeMs).toBeLessThan(2000);

    const again = await unros(['run', file, '--replay', folder, '--log-dir', logDir]).exited;
    expect([...again.stdout.matchAll(/got (\d+)/g)].map(([, n]) => Number(n))).toEqual(data);
    expect([again.code, again.stdout.includes('sent')]).toEqual([0, false]);
  });

  it('finishes the recording and the dump on a forced exit', async () => {
    const { file, logDir } = appFile(counter);
    const run = unros(['run', file, '--record', '--log-dir', logDir]);
    await run.waitFor('sent 3');
    run.child.kill('SIGINT');
    // By the second reminder, another signal is surely a press of its own.
    await run.waitFor(/Waiting for[^]*Waiting for/);
    run.child.kill('SIGINT');
    const { code, stdout } = await run.exited;
    const sent = [...Array(Number(lastSent(stdout)[0])).keys(), -1];
    const { data, warnings } = await readAll(runFolder(logDir), { topics: ['count'] });
    expect({ code, data, warnings }).toEqual({ code: 130, data: sent, warnings: [] });
    expect(readFileSync(join(runFolder(logDir), 'count.txt'), 'utf8')).toBe(`${sent.join('\n')}\n`);
  });

  it('gives one error when the file can grow no more, and keeps running', async () => {
    const { file, logDir } = appFile(`
      app.add(defineNode('camera', async (node) => {
        for (let n = 0; n < 30; n++) {
          node.publish(defineTopic('frame'), { n, pixels: 'x'.repeat(50_000) });
          await node.sleep(5);
        }
        console.log('mission complete');
      }));`);
    const command = [process.execPath, cli, 'run', file, '--record', '--log-dir', logDir];
    const run = start('sh', ['-c', 'ulimit -f 400 && exec "$@"', 'sh', ...command]);
    const { code, output } = await run.exited;
    expect(output.match(/Stopped writing|Did not write|mission complete/g).sort()).toEqual([
      'Stopped writing',
      'mission complete',
    ]);
    expect(code).toBe(0);
    const { data } = await readAll(runFolder(logDir), { topics: ['frame'] });
    expect(data.slice(0, 3).map(({ n }) => n)).toEqual([0, 1, 2]);
  });
});
