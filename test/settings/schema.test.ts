import { defineApp, defineSettings, runApp } from 'unros';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { errorOf, fileWith, rover, run, schema, valuesOf } from './harness.js';

const inValibot = (object) =>
  object({
    name: v.optional(v.string(), 'rover'),
    camera: v.optional(v.boolean(), false),
    port: v.optional(v.string()),
    apiToken: v.optional(v.pipe(v.string(), v.regex(/..../))),
    drive: object({
      maxSpeed: v.optional(v.pipe(v.number(), v.maxValue(2)), 0.5),
      wheels: v.optional(v.number(), 4),
    }),
  });

describe.each([
  ['Zod', schema],
  ['strict Zod', z.strictObject({ ...schema.shape, drive: schema.shape.drive.strict() })],
  ['Valibot', inValibot(v.object)],
  ['strict Valibot', inValibot(v.strictObject)],
])('settings in %s', (_, given) => {
  const settings = defineSettings(given);

  test('take their defaults, in a table that nobody mentions too', async () => {
    const drive = { maxSpeed: 0.5, wheels: 4 };
    expect(await valuesOf(settings)).toEqual({ name: 'rover', camera: false, drive });
  });

  test('read text as the type that the schema wants', async () => {
    const set = ['name=007', 'port=true', 'camera=1', 'drive.maxSpeed=1.5', 'drive.wheels=0x6'];
    const drive = { maxSpeed: 1.5, wheels: 6 };
    const expected = { name: '007', port: 'true', camera: true, drive };
    expect(await valuesOf(settings, { set })).toEqual(expected);
  });

  test('name the file, the key and what was expected, before the set-up runs', async () => {
    const file = fileWith('rover.toml', '[drive]\nmaxSpeed = "fast"');
    const { error, code, hasRun } = await run(settings, { settings: file });
    expect(error).toContain(`${file}: "drive.maxSpeed" cannot be 'fast': `);
    expect(error).toMatch(/expected number/i);
    expect({ code, hasRun }).toEqual({ code: 1, hasRun: false });
  });

  test('say that a number given as text is too large, not that it is text', async () => {
    const error = await errorOf(settings, { set: ['drive.maxSpeed=3'] });
    expect(error).toMatch(/^--set: "drive.maxSpeed" cannot be 3: .*<=2/);
  });

  test.each([
    ['drive.maxSped', 'drive.maxSpeed'],
    ['drive.max_speed', 'drive.maxSpeed'],
    ['maxSpeed', 'drive.maxSpeed'],
    ['prot', 'port'],
    ['Camera', 'camera'],
  ])('refuse the unknown key %s, and suggest %s', async (key, nearest) => {
    expect(await errorOf(settings, { set: [`${key}=1`] })).toBe(
      `--set: "${key}" is not a setting. Did you mean "${nearest}"?`,
    );
  });

  test('report all mistakes at once, and keep a secret out of them', async () => {
    const error = await errorOf(settings, { set: ['apiToken=zq9', 'camera=maybe', 'nme=x'] });
    expect(error.split('\n')).toHaveLength(4);
    expect(error).toContain('"apiToken" is not valid');
    expect(error).not.toContain('zq9');
  });
});

describe('a schema', () => {
  test('may hold records, loose tables and lists of tables', async () => {
    const settings = defineSettings(
      z.object({
        gains: z.record(z.string(), z.number()),
        extra: z.looseObject({ a: z.number().default(1) }),
        waypoints: z.array(z.object({ x: z.number() })).default([]),
      }),
    );
    const set = ['gains.p=2', 'extra.b=x', 'waypoints=[{"x":1}]'];
    const expected = { gains: { p: 2 }, extra: { a: 1, b: 'x' }, waypoints: [{ x: 1 }] };
    expect(await valuesOf(settings, { set })).toEqual(expected);
    expect(await errorOf(settings, { set: [...set, 'waypoints=[{"x":1,"xx":2}]'] })).toContain(
      '"waypoints.0.xx" is not a setting. Did you mean "waypoints.0.x"?',
    );
  });

  test.each([
    ['Zod', z.object({ arms: z.record(z.string(), z.object({ gain: z.number().default(1) })) })],
    [
      'Valibot',
      v.object({ arms: v.record(v.string(), v.object({ gain: v.optional(v.number()) })) }),
    ],
  ])('in %s knows the keys of the tables in a record', async (_, given) => {
    const settings = defineSettings(given);
    const values = await valuesOf(settings, { set: ['arms.left.gain=2'] });
    expect(values).toEqual({ arms: { left: { gain: 2 } } });
    expect(await errorOf(settings, { set: ['arms.left.gian=2'] })).toBe(
      '--set: "arms.left.gian" is not a setting. Did you mean "arms.left.gain"?',
    );
  });

  test('keeps the rest of a default table when one key is given', async () => {
    const size = z.object({ length: z.number(), width: z.number() });
    const settings = defineSettings(z.object({ size: size.default({ length: 2, width: 1 }) }));
    const values = await valuesOf(settings, { set: ['size.length=3'] });
    expect(values).toEqual({ size: { length: 3, width: 1 } });
  });

  test('knows the keys of the branch of a union that was chosen', async () => {
    const drive = z.discriminatedUnion('kind', [
      z.object({ kind: z.literal('simulated') }),
      z.object({ kind: z.literal('serial'), baud: z.number() }),
    ]);
    const settings = defineSettings(z.object({ drive: drive.default({ kind: 'simulated' }) }));
    const values = await valuesOf(settings, { set: ['drive.baud=9600', 'drive.kind=serial'] });
    expect(values).toEqual({ drive: { kind: 'serial', baud: 9600 } });
    const error = await errorOf(settings, { set: ['drive.baud=9600', 'drive.kind=simulated'] });
    expect(error).toContain('"drive.baud" is not a setting');
  });

  test('names a missing key, even when its whole table is missing', async () => {
    const settings = defineSettings(z.object({ gps: z.object({ path: z.string() }) }));
    expect(await errorOf(settings)).toMatch(/^"gps.path" is missing: .*expected string/);
  });

  test('that is asynchronous is refused', async () => {
    const settings = defineSettings(z.object({}).refine(async () => true));
    expect(await errorOf(settings)).toContain('asynchronous');
  });

  test.each(['__proto__.polluted', 'constructor.prototype.polluted'])(
    'treats the key %s as any other unknown one',
    async (key) => {
      expect(await errorOf(rover, { set: [`${key}=1`] })).toContain('is not a setting');
      expect({}.polluted).toBeUndefined();
    },
  );
});

describe('an app that declares no settings', () => {
  const quiet = { logDir: false, logLevel: 'silent', signals: false };

  test('refuses --set', async () => {
    const app = defineApp('bare', () => {});
    expect(await runApp(app, { ...quiet, set: ['a=1'] })).toEqual({ code: 1 });
  });

  test('says how to declare them when they are read', async () => {
    const app = defineApp('bare', (setup) => {
      expect(() => setup.settings(rover)).toThrow('defineApp(name, setup, { settings })');
    });
    expect(await runApp(app, quiet)).toEqual({ code: 0 });
  });
});
