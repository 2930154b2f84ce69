import { defineApp, defineNode, defineTopic } from 'unros';
import { simulate } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import { withReplay } from '../../dist/src/cli/replay-run.js';
import { fixture } from '../actors/recording/bags.js';
import { appFile } from '../actors/recording/runs.js';
import { unros } from '../support/processes.js';

/** The app of the sample recording, on a desk where its sonar is not plugged in. */
const onTheDesk = `
  app.add(defineNode('sonar', () => { throw new Error('no sonar here'); }));
  app.add(defineNode('motors', async (node) => { console.log('> motors on'); await node.cancelled; }));
  app.add(defineNode('pilot', async (node) => {
    node.on(defineTopic('map'), ({ id }) => console.log('>', id));
    node.on(defineTopic('range'), ({ metres }) => console.log('>', metres));
    await node.cancelled;
  }));`;

async function run(...flags) {
  const { file, logDir } = appFile(onTheDesk);
  const { code, output } = await unros(['run', file, '--log-dir', logDir, ...flags]).exited;
  return { code, output, said: output.match(/(?<=^> ).*/gm) };
}
const replay = (...flags) => run('--replay', fixture('version-1.mcap'), ...flags);

describe('unros run --replay', () => {
  it('stands in for the sensors, and stops when the recorded run did', async () => {
    const { code, said, output } = await replay();
    expect([code, ...said]).toEqual([0, 'motors on', `${2n ** 64n}n`, 'Infinity', '0.25']);
    expect(output).toContain('Replaying map, range, in the place of app/sonar');
  });

  it('starts from the middle with the retained values, without the named nodes', async () => {
    const { code, said } = await replay('--from', '0.15', '--without', 'motors');
    expect([code, ...said]).toEqual([0, `${2n ** 64n}n`, '0.25']);
  });

  it('gives the same result at any speed, racing timers included', async () => {
    const order = defineTopic('order');
    const racer = (name) =>
      defineNode(name, async (node) => {
        node.every(20, () => node.publish(order, name));
        node.on(defineTopic('range'), ({ metres }) => node.publish(order, metres));
        await node.cancelled;
      });
    const app = defineApp('app', (setup) => {
      for (const name of ['sonar', 'left', 'right']) setup.add(racer(name));
    });
    const results = [];
    for (const speed of [undefined, 0.5, 2, 40]) {
      const { app: replayed, options } = await withReplay(app, fixture('version-1.mcap'), {
        speed,
      });
      const started = performance.now();
      results.push((await simulate(replayed, options)).messages(order));
      if (speed === 0.5) expect(performance.now() - started).toBeGreaterThan(550);
    }
    expect(results[0]).toHaveLength(2 * 15 + 2 * 2);
    expect(results).toEqual(Array(4).fill(results[0]));
  });

  it('runs nothing when a flag is wrong', async () => {
    const runs = await Promise.all([
      run('--without', 'motors'),
      run('--replay', 'missing.mcap'),
      replay('--replay-topic', 'rnage'),
    ]);
    expect(runs).toMatchObject([
      { code: 1, said: null, output: expect.stringContaining('--without needs --replay') },
      { code: 1, said: null, output: expect.stringContaining('no such file') },
      { code: 1, said: null, output: expect.stringContaining('It has: drive/speed, map, range') },
    ]);
  });
});
