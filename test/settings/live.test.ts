import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineApp, defineNode, defineSettings, runApp } from 'unros';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { scratchFolder } from '../support/processes.js';
import { errorOf, fileWith, rover, run, schema, valuesOf } from './harness.js';

describe('a live setting', () => {
  test('changes during a run, and nodes are told of each real change', async () => {
    const told = [];
    await run(rover, {}, async (node) => {
      const before = node.settings(rover);
      node.on(rover.changed, (change) => told.push(change));
      node.app.changeSetting('drive.maxSpeed', '1.5');
      node.app.changeSetting('drive.maxSpeed', 1.5);
      node.app.changeSetting('port', '1');
      expect(node.settings(rover).drive.maxSpeed).toBe(1.5);
      expect(before.drive.maxSpeed).toBe(0.5);
      expect(Object.isFrozen(before.drive)).toBe(true);
      await node.sleep(1);
    });
    expect(told).toEqual([
      { key: 'drive.maxSpeed', value: 1.5 },
      { key: 'port', value: '1' },
    ]);
  });

  test.each([
    ['drive.maxSpeed', 3, 'INVALID_SETTINGS', '"drive.maxSpeed" cannot be 3'],
    ['drive.maxSpeed', undefined, 'INVALID_SETTINGS', 'a value'],
    ['drive.maxSpeed.x', 1, 'INVALID_SETTINGS', 'expected number'],
    ['drive.maxSped', 1, 'INVALID_SETTINGS', 'Did you mean "drive.maxSpeed"?'],
    ['drive.wheels', 6, 'NOT_LIVE', 'cannot change during a run'],
    ['drive', { wheels: 6 }, 'NOT_LIVE', 'cannot change during a run'],
  ])('is left alone when %s is set to %o', async (key, value, code, text) => {
    await run(rover, {}, (node) => {
      const before = node.settings(rover);
      const error = expect.objectContaining({ code, message: expect.stringContaining(text) });
      expect(() => node.app.changeSetting(key, value)).toThrow(error);
      expect(node.settings(rover)).toBe(before);
    });
  });

  test('may be a table, of which a change gives only a part', async () => {
    const settings = defineSettings(schema, { live: ['drive'] });
    await run(settings, {}, async (node) => {
      const changes = node.subscribe(settings.changed);
      node.app.changeSetting('drive', { wheels: 6 });
      node.app.changeSetting('drive', { maxSpeed: 1 });
      const told = [];
      for await (const change of changes.take(2)) told.push(change);
      expect(told[1]).toEqual({ key: 'drive', value: { maxSpeed: 1, wheels: 6 } });
    });
  });

  test('cannot change one that is not live by way of the schema', async () => {
    const derived = z.object({ a: z.number().default(1) }).transform(({ a }) => ({ a, b: 2 * a }));
    await run(defineSettings(derived, { live: ['a'] }), {}, (node) => {
      expect(() => node.app.changeSetting('a', 2)).toThrow('would change "b"');
    });
  });

  test('that does not exist is pointed out', async () => {
    const { logs } = await run(defineSettings(schema, { secrets: ['prot'] }));
    expect(logs.find(({ level }) => level === 'warn').message).toContain('Did you mean "port"?');
  });
});

describe('the values in force', () => {
  test('are listed with their sources, and with secrets masked', async () => {
    const settings = defineSettings(schema, { live: ['camera'], secrets: ['drive.wheels'] });
    const set = ['apiToken=hunter2', 'name=nats://me:p@ss@broker:4222'];
    await run(settings, { set }, (node) => {
      expect(node.settings(settings).apiToken).toBe('hunter2');
      expect(node.app.settings().map((info) => Object.values(info))).toEqual([
        ['name', 'nats://me:********@broker:4222', '--set', false, false],
        ['camera', false, 'default', true, false],
        ['apiToken', '********', '--set', false, true],
        ['drive.maxSpeed', 0.5, 'default', false, false],
        ['drive.wheels', '********', 'default', false, true],
        ['port', undefined, 'default', false, false],
      ]);
    });
  });

  const sample = new URL('fixtures/settings-v1.json', import.meta.url);

  test('are saved in the run folder, at the start and after each change', async () => {
    const saved = (folder) => readFileSync(join(folder, 'settings.json'), 'utf8');
    let atStart;
    const tuner = defineNode('tuner', (node) => {
      atStart = JSON.parse(saved(node.app.folder));
      for (const speed of [1, 1.25, 1.5]) node.app.changeSetting('drive.maxSpeed', speed);
    });
    const app = defineApp('rover', (setup) => setup.add(tuner), { settings: rover });
    const running = runApp(app, {
      logDir: scratchFolder(),
      logLevel: 'silent',
      signals: false,
      readEnv: false,
      settings: { name: 'digger' },
      set: ['apiToken=hunter2'],
    });
    await running;
    expect(atStart.values.drive.maxSpeed).toBe(0.5);
    expect(saved(running.folder)).toBe(readFileSync(sample, 'utf8'));
  });

  test('as saved in version 1 can start another run, without their secrets', async () => {
    const drive = { maxSpeed: 1.5, wheels: 4 };
    const values = await valuesOf(rover, { settings: sample });
    expect(values).toEqual({ name: 'digger', camera: false, drive });
  });

  test('as saved in a later version are refused', async () => {
    const file = fileWith('settings.json', '{ "format": "unros/settings", "version": 2 }');
    expect(await errorOf(rover, { settings: file })).toContain('Update unros');
  });
});
