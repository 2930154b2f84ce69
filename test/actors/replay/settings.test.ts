import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineApp, defineNode, defineSettings, defineTopic } from 'unros';
import { checkReplay, readRecording, recorder } from 'unros/actors';
import { simulate } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { withReplay } from '../../../dist/src/cli/replay-run.js';
import { projectRoot, scratchFolder, unros } from '../../support/processes.js';
import { loud } from '../recording/runs.js';

const [range, speed, told] = ['range', 'speed', 'told'].map((name) => defineTopic(name));
const schema = z.object({
  gain: z.number().default(1),
  percent: z
    .number()
    .transform((percent) => percent / 100)
    .optional(),
  count: z.bigint().optional(),
  radio: z.object({ url: z.string().optional(), token: z.string().optional() }),
});

/** Ranges come at 100, 200, 300 and 400 ms. */
function rover(live = ['gain', 'percent', 'count', 'radio']) {
  const settings = defineSettings(schema, { live });
  const sonar = defineNode('sonar', async (node) => {
    for (let n = 0; n < 4; n++) await node.sleep(100).then(() => node.publish(range, 10));
    await node.sleep(100);
    node.stop();
  });
  const pilot = defineNode('pilot', async (node) => {
    node.on(range, (metres) => {
      const { gain, percent = 1, count = 1n } = node.settings(settings);
      node.publish(speed, metres * gain * percent * Number(count));
    });
    node.on(settings.changed, ({ key }) => node.publish(told, key));
    await node.cancelled;
  });
  return defineApp('app', (app) => [sonar, pilot].map((node) => app.add(node)), { settings });
}

/** Records a run in which an operator makes these changes, at 150 ms, 250 ms and so on. */
async function tuned(changes, options = {}) {
  const app = rover();
  const operator = async (task) => {
    await task.sleep(50);
    for (const [key, value] of changes) {
      await task.sleep(100);
      task.app.changeSetting(key, value);
    }
  };
  const setup = (setup) => {
    setup.add(recorder(options));
    setup.spawn(operator);
    app.setup(setup);
  };
  const logDir = scratchFolder();
  await simulate({ ...app, setup }, { logDir });
  return join(logDir, readdirSync(logDir)[0]);
}

async function replayed(app, file, flags = {}) {
  const replay = await withReplay(app, file, flags);
  const run = await simulate(replay.app, { ...flags, ...replay.options });
  return { speeds: run.messages(speed), told: run.messages(told), warnings: loud(run.logs) };
}

const gains = [
  ['gain', '2'],
  ['gain', 3],
];

describe('live changes of settings, in a replay,', () => {
  it('are made again at their times, even if the recorder chose other topics', async () => {
    const file = await tuned(gains, { topics: [range, speed, told] });
    expect((await checkReplay(rover(), file)).compared).toEqual({ speed: 4, told: 2 });
  });

  it('are read from the committed sample of format 1', async () => {
    const sample = join(projectRoot, 'test/actors/recording/fixtures/version-1-settings.mcap');
    expect(await replayed(rover(), sample)).toEqual({
      speeds: [10, 20, 30, 30],
      told: ['gain', 'gain'],
      warnings: [],
    });
  });

  it('are made as they were given, to a schema that transforms them', async () => {
    const { speeds } = await replayed(rover(), await tuned([['percent', '50']]));
    expect(speeds).toEqual([10, 5, 5, 5]);
  });

  it('are in force from the start if they came before it, and are no news then', async () => {
    const file = await tuned(gains);
    const { compared } = await checkReplay(rover(), file, { fromMs: 180, set: ['gain=7'] });
    expect(compared).toEqual({ speed: 3, told: 1 });
  });

  it('come first if they came before the start and cannot be written as text', async () => {
    const { speeds } = await replayed(rover(), await tuned([['count', 2n]]), { from: 0.18 });
    expect(speeds).toEqual([20, 20, 20]);
  });

  it('are carried into the later parts of a split recording', async () => {
    const file = await tuned(gains, { splitBytes: 1024 });
    expect((await checkReplay(rover(), file)).compared).toEqual({ speed: 4, told: 2 });
    const parts = readdirSync(file).filter((name) => name.endsWith('.mcap'));
    const last = join(file, `recording.${parts.length - 1}.mcap`);
    const changes = [];
    for await (const { data } of readRecording(last, { topics: ['unros/setting'] })) {
      changes.push(data);
    }
    expect(changes).toEqual([{ key: 'gain', given: 3, value: 3, was: 2 }]);
  });

  it("start from what they were, though the run's settings.json has their last values", async () => {
    const file = await tuned(gains);
    const { speeds } = await replayed(rover(), file, { settings: join(file, 'settings.json') });
    expect(speeds).toEqual([10, 20, 30, 30]);
  });

  it('do not make the whole app a sensor when every topic is replayed', async () => {
    const file = await tuned(gains, { exclude: [speed, told] });
    expect(await replayed(rover(), file, { replayTopic: ['*'] })).toEqual({
      speeds: [10, 20, 30, 30],
      told: ['gain', 'gain'],
      warnings: [],
    });
  });

  it('hold no secret, in any form, and say what they could not repeat', async () => {
    const file = await tuned([
      ['radio.token', 'hunter2'],
      ['radio', '{"token": "hunter3"}'],
      ['radio.url', 'nats://me:hunter4@base'],
    ]);
    expect(readFileSync(join(file, 'recording.mcap'), 'latin1')).not.toContain('hunter');
    const { warnings } = await replayed(rover(), file, { from: 0.18 });
    expect(warnings).toEqual(Array(3).fill(expect.stringContaining('it holds a secret')));
  });

  it('are left out with a warning if the setting is no longer live', async () => {
    const { speeds, warnings } = await replayed(rover([]), await tuned(gains), { from: 0.18 });
    expect(speeds).toEqual([10, 10, 10]);
    expect(warnings).toEqual(Array(2).fill(expect.stringContaining('change of "gain"')));
  });

  it('reach unros run --replay, on top of --set', async () => {
    const file = join(scratchFolder(), 'app.mjs');
    writeFileSync(
      file,
      `import { defineApp, defineNode, defineSettings, defineTopic } from '${projectRoot}dist/src/index.js';
       import { z } from '${import.meta.resolve('zod')}';
       const settings = defineSettings(z.object({ gain: z.number(), name: z.string() }), { live: ['gain'] });
       const pilot = defineNode('pilot', async (node) => {
         node.on(defineTopic('range'), () => console.log('>', ...Object.values(node.settings(settings))));
         await node.cancelled;
       });
       export default defineApp('app', (app) => app.add(pilot), { settings });`,
    );
    const flags = ['--from', '0.18', '--set', 'gain=7', '--set', 'name=a'];
    const args = ['--replay', await tuned(gains), '--log-dir', scratchFolder(), ...flags];
    const { output } = await unros(['run', file, ...args]).exited;
    expect(output.match(/(?<=^> ).*/gm)).toEqual(['2 a', '3 a', '3 a']);
  });
});
