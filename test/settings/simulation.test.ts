import { defineApp, defineMachineNode, defineNode, defineTopic, publish } from 'unros';
import { checkNode, simulate } from 'unros/testing';
import { afterEach, expect, test, vi } from 'vitest';
import { createMachine } from 'xstate';
import { scratchFolder } from '../support/processes.js';
import { rover } from './harness.js';

afterEach(() => void vi.unstubAllEnvs());

const speed = defineTopic<number>('speed');
const pilot = createMachine({
  context: ({ input }) => input,
  entry: publish(speed, ({ context }) => context.maxSpeed),
  on: { 'settings/changed': { actions: publish(speed, ({ event }) => event.data.value) } },
});
const tuner = defineNode('tuner', async (node) => {
  await node.sleep(10);
  node.app.changeSetting('drive.maxSpeed', 2);
  await node.sleep(10);
  node.stop();
});
const app = defineApp(
  'rover',
  (setup) => {
    const input = (node) => node.settings(rover).drive;
    setup.add(defineMachineNode('pilot', pilot, { subscribe: [rover.changed], input }));
    setup.add(tuner);
  },
  { settings: rover },
);

test('a simulation takes overrides, and a machine node hears of a live change', async () => {
  const warn = vi.spyOn(process, 'emitWarning');
  const settings = { drive: { maxSpeed: 1 } };
  const run = await simulate(app, { settings, logDir: scratchFolder() });
  expect(warn).not.toHaveBeenCalled();
  expect(run.messages(speed)).toEqual([1, 2]);
});

test("a simulation does not depend on the machine's environment, unless it asks to", async () => {
  const clean = await simulate(app);
  vi.stubEnv('ROVER_DRIVE_MAX_SPEED', '1.5');
  expect((await simulate(app)).traceHash).toBe(clean.traceHash);
  expect((await simulate(app, { readEnv: true })).messages(speed)).toEqual([1.5, 2]);
});

test('checkNode takes the settings that a machine node or a function node reads', async () => {
  const input = (node) => node.settings(rover).drive;
  const speeds = new Set();
  const options = {
    settings: rover,
    set: ['drive.maxSpeed=1.25'],
    atEnd: (run) => run.messages(speed).forEach((value) => speeds.add(value)),
  };
  await checkNode(defineMachineNode('pilot', pilot, { input }), options);
  expect([...speeds]).toEqual([1.25]);
  await checkNode(
    defineNode('twice', (node) => node.publish(speed, 2 * input(node).maxSpeed)),
    options,
  );
  expect([...speeds]).toEqual([1.25, 2.5]);
});
