import { join } from 'node:path';
import { defineApp, defineMachineNode, defineNode, defineTopic, publish, runApp } from 'unros';
import { scopeOf, threadNode } from 'unros';
import { checkReplay, readRecording, recorder } from 'unros/actors';
import { simulate } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import { createMachine } from 'xstate';
import { withReplay } from '../../../dist/src/cli/replay-run.js';
import { scratchFolder } from '../../support/processes.js';
import { recordSetUp } from '../recording/runs.js';

const [fix, decision] = [defineTopic('fix'), defineTopic('decision')];

/** A receiver that is slow to open, and a pilot that gives up unless a fix comes soon after. */
function rover({ openMs, patienceMs }) {
  const gps = defineNode(
    'gps',
    async (node) => {
      await node.sleep(openMs);
      node.ready();
      await node.sleep(10);
      node.publish(fix, 1);
      await node.cancelled;
    },
    { reportsReady: true },
  );
  const decide = (what) => ({
    entry: [publish(decision, ({ self }) => [what, scopeOf(self).random()])],
    after: { 10: { actions: ({ self }) => scopeOf(self).stop() } },
  });
  const pilot = createMachine({
    initial: 'waiting',
    states: {
      waiting: { on: { fix: 'driving' }, after: { [patienceMs]: 'lost' } },
      driving: decide('drive'),
      lost: decide('give up'),
    },
  });
  return defineApp('app', (app) => {
    const needs = [app.add(gps)];
    app.group('autonomy').add(defineMachineNode('pilot', pilot, { subscribe: [fix] }), { needs });
  });
}

async function recordInRealTime(app) {
  const file = join(scratchFolder(), 'run.mcap');
  const setup = (given) => (given.add(recorder({ file })), app.setup(given));
  await runApp({ ...app, setup }, { logDir: false, logLevel: 'silent', signals: false });
  return file;
}

async function firstMessage(file, topic) {
  for await (const message of readRecording(file, { topics: [topic] })) return message;
}

describe('a node in a replay starts when it started then', () => {
  it('though the driver that it waited for is replaced', async () => {
    const app = rover({ openMs: 5000, patienceMs: 1000 });
    const { file } = await recordSetUp(app.setup);
    expect((await checkReplay(app, file)).compared).toEqual({ decision: 1 });
    const part = await checkReplay(app, file, { fromMs: 2000 });
    expect(part.compared).toEqual({ decision: 1 });
  });

  it('so that a machine decides as it did in real time', async () => {
    const file = await recordInRealTime(rover({ openMs: 200, patienceMs: 60_000 }));
    // Time enough since the pilot's start, however slow the run was, but not since the app's.
    const [pilot, heard] = await Promise.all(
      ['unros/transition', 'fix'].map((topic) => firstMessage(file, topic)),
    );
    const patienceMs = Math.max(0, Math.ceil(heard.timeMs - pilot.timeMs)) + 100;
    const { compared } = await checkReplay(rover({ openMs: 0, patienceMs }), file);
    expect(compared).toEqual({ decision: 1 });
  });

  it('after the time that its thread took to load', async () => {
    const app = defineApp('app', (setup) => {
      setup.add(defineNode('gps', (node) => node.publish(fix, 1)));
      setup.add(threadNode(new URL('fixtures/first-step.js', import.meta.url)));
    });
    const file = await recordInRealTime(app);
    const then = (await firstMessage(file, 'decision')).data;
    const began = (await firstMessage(file, '*')).timeMs;
    const replay = await withReplay(app, file, {});
    const [{ stepMs }] = (await simulate(replay.app, replay.options)).messages(decision);
    expect(stepMs).toBeGreaterThan(then.loadedMs - began);
    expect(stepMs).toBeLessThanOrEqual(then.stepMs - began);
  });
});
