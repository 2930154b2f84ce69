import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { defineSettings } from 'unros';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { parseEnvFile } from '../../dist/src/settings/env-file.js';
import { readSettingsFile } from '../../dist/src/settings/files.js';
import { resolveSettings } from '../../dist/src/settings/resolve.js';
import { textEntry } from '../../dist/src/settings/entries.js';
import { projectRoot, scratchFolder, unros } from '../support/processes.js';
import { errorOf, fileWith, rover, run, schema, valuesOf } from './harness.js';

afterEach(() => void vi.unstubAllEnvs());

function useEnvFile(content: string | Uint8Array) {
  const before = process.cwd();
  process.chdir(join(fileWith('.env', content), '..'));
  onTestFinished(() => process.chdir(before));
}
const readEnv = true;

test('unros run takes defaults, a file, .env, the environment and --set, in that order', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'a.toml'), ['b', 'c', 'd', 'e'].map((k) => `${k} = "file"`).join('\n'));
  writeFileSync(join(cwd, '.env'), 'LAYERS_C=dotenv\nLAYERS_D=dotenv\nLAYERS_E=dotenv');
  const env = { ...process.env, LAYERS_D: 'env', LAYERS_E: 'env', LAYERS_PASSWORD: 'hunter2' };
  const app = join(projectRoot, 'test/settings/fixtures/layers.mjs');
  const args = ['run', app, '--settings', 'a.toml', '--set', 'e=first', '--set', 'e=a=b'];
  const { code, output } = await unros(args, { cwd, env }).exited;
  expect(output).toContain('default file dotenv env a=b');
  expect(code).toBe(0);
  const folder = join(cwd, 'logs', readdirSync(join(cwd, 'logs'))[0]);
  const saved = readFileSync(join(folder, 'settings.json'), 'utf8');
  expect(JSON.parse(saved).sources).toEqual({
    a: 'default',
    b: 'a.toml',
    c: '.env, line 1 (LAYERS_C)',
    d: 'the environment (LAYERS_D)',
    e: '--set',
    password: 'the environment (LAYERS_PASSWORD)',
  });
  expect(saved + output).not.toContain('hunter2');
});

test('unros run prints a mistake once, and exits with 1', async () => {
  const app = join(projectRoot, 'test/settings/fixtures/layers.mjs');
  const args = ['run', app, '--set', 'aa=1', '--set', 'pasword=1'];
  const { code, output } = await unros(args, { cwd: scratchFolder() }).exited;
  expect([code, output.match(/Did you mean/g).length]).toEqual([1, 2]);
});

describe.each([
  ['rover.toml', 'name = "Größe"\n\n[drive]\nmaxSpeed = 1.5\n'],
  ['ROVER.JSON', '{\n"$schema": "x", "name": "Größe",\n"drive": { "maxSpeed": 1.5 }\n}\n'],
  ['.env', '# Mine\nROVER_NAME="Größe"\n\nexport ROVER_DRIVE_MAX_SPEED = 1.5 # m/s\n'],
])('%s', (name, text) => {
  const utf16 = (content) => Buffer.from(content, 'utf16le');
  const given = (bytes) =>
    name === '.env' ? (useEnvFile(bytes), { readEnv }) : { settings: fileWith(name, bytes) };

  test.each([
    ['UTF-8', text],
    ['UTF-8 with a BOM and CRLF', `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['UTF-16', utf16(`\ufeff${text}`)],
    ['UTF-16 without a BOM', utf16(text)],
    ['big-endian UTF-16', utf16(`\ufeff${text}`).swap16()],
    ['exactly 1 MB', text + ' '.repeat(2 ** 20 - Buffer.byteLength(text))],
  ])('reads the same as %s', async (_, bytes) => {
    const drive = { maxSpeed: 1.5, wheels: 4 };
    expect(await valuesOf(rover, given(bytes))).toEqual({ name: 'Größe', camera: false, drive });
  });

  test('is refused one byte over 1 MB', async () => {
    const bytes = text + ' '.repeat(2 ** 20 + 1 - Buffer.byteLength(text));
    expect(await errorOf(rover, given(bytes))).toContain(`${name} is over 1 MB`);
  });

  test('is refused in a code page, which cannot be told from another', async () => {
    expect(await errorOf(rover, given(Buffer.from(text, 'latin1')))).toContain('Save it as UTF-8');
  });
});

describe('a settings file', () => {
  test.each([
    ['a.toml', 'name = "x"\napiToken = hunter2', 'a.toml, line 2: not valid TOML'],
    ['a.json', '{\n"name": "a long name",\n"apiToken": hunter2\n}', 'a.json, line 3: not valid'],
    ['a.json', '{\n"name": "x",\n}', 'a.json, line 3: not valid JSON'],
    ['a.json', '{\n"name": "x",\n"name": "y"}', 'a.json, line 3: "name" is given twice'],
    ['a.json', '[1]', 'must hold one object'],
    ['a.json', '{ "drive.wheels": 4 }', 'inside its table'],
    ['a.json', '{ "__proto__": { "name": "x" } }', '"__proto__" is not a setting'],
    ['a.json', `${'{"a":'.repeat(33)}1${'}'.repeat(33)}`, 'nested more than 32 deep'],
    ['a.toml', `a = ${'['.repeat(100_000)}`, 'not valid TOML'],
    ['a.toml', 'name =\u00a0"x"', 'no-break space'],
    ['a.json', '{ "name": “x” }', 'curly quotes'],
    ['a.yaml', 'name: x', 'must end in .toml or .json'],
  ])('%s with mistake %# gets an error that quotes no secret', async (name, text, message) => {
    const error = await errorOf(rover, { settings: fileWith(name, text) });
    expect(error).toContain(message);
    expect(error).not.toContain('hunter2');
  });

  test('that the app names must exist, unless another is given', async () => {
    const settings = defineSettings(schema, { file: join(scratchFolder(), 'gone.toml') });
    expect(await errorOf(settings)).toMatch(/no settings file at .*gone.toml/);
    const values = await valuesOf(settings, { settings: fileWith('b.toml', 'name = "b"') });
    expect(values.name).toBe('b');
  });

  test('that is empty gives the defaults, with a warning', async () => {
    const { values, logs } = await run(rover, { settings: fileWith('a.toml', '') });
    expect(values.name).toBe('rover');
    expect(logs.find(({ level }) => level === 'warn').message).toContain('a.toml is empty');
  });

  test('lies under the values that code gives', async () => {
    const settings = defineSettings(schema, { file: fileWith('a.toml', 'name="a"\nport="a"') });
    const values = await valuesOf(settings, { settings: { port: 'code' } });
    expect(values).toMatchObject({ name: 'a', port: 'code' });
  });

  test('with 20,000 unknown keys names ten of them', async () => {
    const text = Array.from({ length: 20_000 }, (_, index) => `k${index} = 1`).join('\n');
    const error = await errorOf(rover, { settings: fileWith('a.toml', text) });
    expect(error.split('\n').slice(11)).toEqual(['  and 19990 more']);
  });
});

describe('the environment', () => {
  const warningsIn = ({ logs }) => logs.filter((l) => l.level === 'warn').map((l) => l.message);

  test('is read only when that is asked for', async () => {
    vi.stubEnv('ROVER_PORT', 'env');
    useEnvFile('ROVER_NAME=dotenv');
    expect(await valuesOf(rover, { readEnv })).toMatchObject({ name: 'dotenv', port: 'env' });
    expect(await valuesOf(rover)).toEqual(schema.parse({ drive: {} }));
    expect(process.env.ROVER_NAME).toBeUndefined();
  });

  test('can choose the branch of a union and fill it in', async () => {
    const drive = z.discriminatedUnion('kind', [
      z.object({ kind: z.literal('simulated') }),
      z.object({ kind: z.literal('serial'), baud: z.number() }),
    ]);
    useEnvFile('BOT_DRIVE_BAUD=9600\nBOT_DRIVE_KIND=serial');
    const settings = defineSettings(z.object({ drive }), { envPrefix: 'BOT_' });
    expect(await valuesOf(settings, { readEnv })).toEqual({
      drive: { kind: 'serial', baud: 9600 },
    });
  });

  test('gets a warning for a variable that looks meant for the app', async () => {
    vi.stubEnv('ROVER_PROT', 'x');
    useEnvFile('CAMERA=true\nOTHER=1');
    expect(warningsIn(await run(rover, { readEnv }))).toEqual([
      '.env, line 1: CAMERA is not read. Name it ROVER_CAMERA.',
      'the environment: ROVER_PROT is not a setting. Did you mean "ROVER_PORT"?',
    ]);
  });

  test.each([
    ['ROVER_DRIVE_MAXSPED=1', 'Did you mean "ROVER_DRIVE_MAX_SPEED"?'],
    ['\nROVER_CAMERA=maybe', '.env, line 2 (ROVER_CAMERA): "camera" cannot be'],
    ['ROVER_CAMERA true', '.env, line 1: expected NAME=value'],
    ['ROVER_NAME="a\nb', 'never closed'],
    ['ROVER_NAME=“a”', 'straight quotes'],
  ])('refuses %j in .env', async (text, message) => {
    useEnvFile(text);
    expect(await errorOf(rover, { readEnv })).toContain(message);
  });

  test('takes no notice of a folder named .env', async () => {
    useEnvFile('');
    mkdirSync('inner/.env', { recursive: true });
    process.chdir('inner');
    expect(await errorOf(rover, { readEnv })).toBeUndefined();
  });

  test('has quotes, escapes and values of several lines in .env', () => {
    const text = `A='x #y'\nB="1\\n\\"2" # c\nC="a\nb"\nD=a#b\nE=\nF=C:\\new`;
    const texts = parseEnvFile(text, '.env').map((variable) => variable.text);
    expect(texts).toEqual(['x #y', '1\n"2', 'a\nb', 'a#b', '', 'C:\\new']);
  });
});

test('any text gives settings or a clear error', () => {
  const pieces = [...'{}[]="\'.,:#\\\n 1a', 'drive', 'name', 'true', '__proto__', '1979-05-27'];
  const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((all) => all.join(''));
  const folder = scratchFolder();
  const inFile = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const readers = [
    (text) => parseEnvFile(text, '.env'),
    (text) => readSettingsFile(inFile('a.toml', text)),
    (text) => readSettingsFile(inFile('a.json', text)),
    (text, other) => resolveSettings(rover, [textEntry(text, other, '--set')]),
  ];
  const isClear = (text, other) => {
    for (const read of readers) {
      try {
        read(text, other);
      } catch (error) {
        expect(error.code).toBe('INVALID_SETTINGS');
      }
    }
  };
  fc.assert(fc.property(texts, texts, isClear), { seed: 1, numRuns: 300 });
});
