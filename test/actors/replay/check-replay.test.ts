import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineApp, defineNode, defineTopic, runApp } from 'unros';
import { checkReplay, recorder } from 'unros/actors';
import { simulate } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import { withReplay } from '../../../dist/src/cli/replay-run.js';
import { scratchFolder } from '../../support/processes.js';
import { foreignBag, saved } from '../recording/bags.js';
import { recordSetUp } from '../recording/runs.js';
import { range, rover, speed } from './rover.js';

const recorded = async () => (await recordSetUp(rover().setup)).file;
const reacting = (name, input, react) =>
  defineNode(name, async (node) => {
    node.on(input, (message) => react(node, message));
    await node.cancelled;
  });

describe('checkReplay', () => {
  it('passes when the nodes decide as they did, and says how much it compared', async () => {
    expect(await checkReplay(rover(), await recorded())).toEqual({
      compared: { speed: 9 },
      code: 0,
    });
  });

  it('passes on a run in real time, random numbers included', async () => {
    const app = defineApp('app', (setup) => {
      setup.add(recorder());
      rover().setup(setup);
    });
    const run = runApp(app, { logDir: scratchFolder(), logLevel: 'silent', signals: false });
    await run;
    const { compared } = await checkReplay(rover(), run.folder, { ignore: ['stamp'] });
    expect(compared).toEqual({ speed: 9 });
    await expect(checkReplay(rover(), run.folder)).rejects.toThrow(/stamp was[^]*in real time/);
  });

  it('shows the first difference', async () => {
    const error = await checkReplay(rover({ margin: -1 }), await recorded()).catch((e) => e);
    expect(error.code).toBe('REPLAY_DIFFERS');
    expect(error.message.replace(/\d\.\d{6,}/g, 'N').split('\n')).toEqual([
      'message 7 on "speed" differs: value was 0 and is now N.',
      '  then: { stamp: 140, value: 0 } at 0.140 s',
      '  now:  { stamp: 140, value: N } at 0.140 s',
    ]);
  });

  it.each([
    [{ decisions: 4 }, 'message 5 on "speed" differs: it is not published now'],
    [{ extra: true }, 'message 10 on "speed" differs: it was not published then'],
    [{ delayMs: 5 }, 'message 1 on "speed" differs: it comes 5 ms later now'],
  ])('catches a pilot with %o', async (fault, message) => {
    const check = checkReplay(rover(fault), await recorded(), { ignore: ['stamp'] });
    await expect(check).rejects.toThrow(message);
  });

  it('allows the stated tolerances, and no more', async () => {
    const [file, late] = [await recorded(), rover({ delayMs: 5 })];
    await checkReplay(late, file, { tolerance: 5, timeToleranceMs: 5 });
    const check = checkReplay(late, file, { tolerance: 4.9, timeToleranceMs: 5 });
    await expect(check).rejects.toThrow('stamp was 20 and is now 25');
  });

  it('compares a part of a run, and one that was cut off', async () => {
    const file = await recorded();
    const part = await checkReplay(rover(), file, { fromMs: 130, toMs: 170, ignore: ['stamp'] });
    expect(part.compared).toEqual({ speed: 2 });
    const bytes = readFileSync(file);
    const cut = saved(bytes.subarray(0, bytes.indexOf('{"stamp":100')));
    expect((await checkReplay(rover(), cut)).compared).toEqual({ speed: 4 });
  });

  it('stands in for a driver that also listens, once its topic is named', async () => {
    const app = (driver) =>
      defineApp('app', (setup) => {
        setup.add(defineNode('driver', driver));
        const decide = (node, { metres }) => node.publish(speed, { stamp: 0, value: metres });
        setup.add(reacting('pilot', range, decide));
      });
    const { file } = await recordSetUp(
      app(async (node) => {
        node.publish(range, { metres: 3 });
        for await (const { value } of node.subscribe(speed)) {
          if (value === 0) return node.stop();
          node.publish(range, { metres: value - 1 });
        }
      }).setup,
    );
    const unplugged = app(() => Promise.reject(new Error('no hardware here')));
    await expect(checkReplay(unplugged, file)).rejects.toThrow('Name the topics to replay');
    for (const choice of [{ topics: [range] }, { without: ['driver'] }]) {
      expect((await checkReplay(unplugged, file, choice)).compared).toEqual({ speed: 4 });
    }
    await expect(checkReplay(unplugged, file, { topics: [speed] })).rejects.toMatchObject({
      code: 'REPLAY_FAILED',
      message: expect.stringMatching(/app\/driver failed at 0\.000 s[^]*no hardware here/),
    });
  });

  it('does not take the child of a node that listens for a sensor', async () => {
    const answer = (metres) => defineNode('answer', (node) => node.publish(speed, metres));
    const app = (offset) =>
      defineApp('app', (setup) => {
        setup.add(defineNode('sonar', (node) => node.publish(range, { metres: 1 })));
        setup.add(
          reacting('pilot', range, (node, { metres }) => node.add(answer(metres + offset))),
        );
        setup.spawn((task) => task.sleep(10).then(() => task.stop()));
      });
    const { file } = await recordSetUp(app(0).setup);
    await expect(checkReplay(app(1), file)).rejects.toThrow('it was 1 and is now 2');
  });

  it('takes a group for the nodes in it', async () => {
    const check = checkReplay(rover(), await recorded(), { topics: [], without: ['app/sensors'] });
    expect((await check).compared).toEqual({ speed: 9 });
  });

  it('keeps out the nodes that a recorded replay had replaced', async () => {
    const { app, options } = await withReplay(rover(), await recorded(), {});
    const file = join(scratchFolder(), 'again.mcap');
    const setup = (given) => (given.add(recorder({ file })), app.setup(given));
    await simulate({ ...app, setup }, options);
    expect((await checkReplay(rover(), file)).compared).toEqual({ speed: 9 });
  });

  it('compares with a bag from another tool', async () => {
    const rows = [1, 2].flatMap((n) => [
      ['/in', n * 10, { n }],
      ['/out', n * 10 + 1, { n: n * 2 }],
    ]);
    const file = saved(await foreignBag(rows));
    const times = (factor) =>
      defineApp('app', (setup) => {
        const react = (node, { n }) => node.publish(defineTopic('out'), { n: n * factor });
        setup.add(reacting('times', defineTopic('in'), react));
      });
    expect((await checkReplay(times(2), file, { compare: ['out'] })).compared).toEqual({ out: 2 });
    await expect(checkReplay(times(3), file, { compare: ['out'] })).rejects.toThrow('n was 2');
  });

  it.each([
    [{ topics: ['*'] }, 'NOTHING_TO_COMPARE'],
    [{ compare: ['sped'] }, 'NOTHING_TO_COMPARE'],
    [{ topics: ['rnage'] }, 'TOPIC_NOT_RECORDED'],
    [{ fromMs: 5000 }, 'NOTHING_TO_REPLAY'],
    [{ without: ['motor'] }, 'REPLAY_FAILED'],
  ])('never passes for want of something to check: %o', async (options, code) => {
    await expect(checkReplay(rover(), await recorded(), options)).rejects.toMatchObject({ code });
  });
});
