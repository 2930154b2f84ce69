import { join } from 'node:path';
import { defineTopic } from 'unros';
import { checkReplay, readRecording, recorder } from 'unros/actors';
import { expect, it } from 'vitest';
import { command, openSocket, openWebSocket, runHere } from '../cli/control/apps.js';
import { scratchFolder, until } from '../support/processes.js';
import robot from './fixtures/watched-app.js';

const ping = defineTopic('ping');

it('a machine on a thread, and its child, show in the console and in ps, and can be cancelled there', async () => {
  const { node, link, logs } = await runHere({ ui: true }, robot);
  await logs('Lamp ready');
  // A step from before any page looked.
  node.publish(ping, 0.5);
  await logs('Blocked');
  const page = await openWebSocket(link);
  const machineAt = (path, state) =>
    until(async () => {
      const { machine } = await page.look({ machine: path });
      return machine?.path === path && machine.steps.at(-1)?.states[0] === state && machine;
    });
  await machineAt('robot/pilot', 'blocked');
  node.publish(ping, 5);
  const pilot = await machineAt('robot/pilot', 'driving');
  expect(pilot.steps.at(-1).event).toBe('range');
  const lamp = await machineAt('robot/pilot/lamp', 'lit');
  expect(lamp.active.at(-1)).toMatch(/lit$/);
  expect(pilot.active.at(-1)).toMatch(/driving$/);
  expect(JSON.stringify((await page.ask('draw', { key: lamp.chart })).result)).toContain('dark');

  const { stdout } = await command('ps');
  const rows = stdout.trimEnd().split('\n').slice(1);
  expect(rows.map((row) => row.replace(/^( *\S+) +\S+ +(\S+) +0 */, '$1 $2 '))).toEqual([
    'robot active ',
    '  pilot active.running driving',
    '    lamp active.running lit',
    '  sonar active.running ',
  ]);

  const stateOf = async (path) => (await page.look()).nodes.rows.find((row) => row.path === path);
  expect((await page.ask('cancel', { path: 'robot/pilot/lamp' })).result.count).toBe(1);
  expect(await stateOf('robot/pilot/lamp')).toMatchObject({ status: 'cancelled' });
  expect(await stateOf('robot/pilot')).toMatchObject({ state: 'active.running' });
  const { result } = await (await openSocket()).ask('cancel', { path: 'pilot' });
  expect(result).toEqual({ path: 'robot/pilot', count: 1 });
  expect(await stateOf('robot/pilot')).toMatchObject({ status: 'cancelled' });
});

it('a machine on a thread, and its child, show in a recording, which replays', async () => {
  const file = join(scratchFolder(), 'run.mcap');
  const setup = (app) => (app.add(recorder({ file })), robot.setup(app));
  const { node, logs, ended } = await runHere({}, { ...robot, setup });
  await logs('Lamp ready');
  node.publish(ping, 5);
  await until(() => node.app.nodes().some(({ machine }) => machine?.value === 'lit'));
  node.publish(ping, 0.5);
  await logs('Blocked');
  node.stop();
  await ended;

  const seen = { 'robot/pilot': [], 'robot/pilot/lamp': [] };
  const charts = new Set();
  for await (const { topic, publisher, data } of readRecording(file)) {
    if (publisher) seen[publisher]?.push(`${topic} ${data}`);
    else if (topic === 'unros/transition') seen[data.path].push(`${data.event} to ${data.value}`);
    else if (topic === 'unros/log' && data.level === 'info') seen[data.path]?.push(data.message);
    else if (topic === 'unros/node' && data.machine) charts.add(data.path);
  }
  expect([...charts].sort()).toEqual(Object.keys(seen));
  expect(Object.values(seen).map((events) => events.sort())).toEqual([
    [
      'Blocked',
      'range to blocked',
      'range to driving',
      'speed 0',
      'speed 0.5',
      'xstate.init to waiting',
    ],
    ['Lamp ready', 'light false', 'light true', 'speed to lit', 'xstate.init to dark'],
  ]);
  const { compared } = await checkReplay(robot, file, {
    topics: ['range'],
    compare: ['speed', 'light'],
  });
  expect(compared).toEqual({ speed: 2, light: 1 });
});
