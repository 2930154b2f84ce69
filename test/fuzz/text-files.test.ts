import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { decodeMessage, decodeText, encodeMessage } from 'unros';
import { loadUrdf } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { topicFilter } from '../../dist/actors/recording/topic-filter.js';
import { parseEnvFile } from '../../dist/src/settings/env-file.js';
import { readSettingsFile } from '../../dist/src/settings/files.js';
import { clearly, damagedBytes } from '../support/damage.js';
import { projectRoot, scratchFolder } from '../support/processes.js';

const sample = (path) => readFileSync(join(projectRoot, 'test', path));

/** Some inputs must be read and some refused, or the damage missed the parser. */
async function expectClear(inputs, read) {
  const outcomes = new Set();
  const property = fc.asyncProperty(inputs, async (bytes) => {
    outcomes.add((await clearly(() => read(bytes))) === undefined ? 'refused' : 'read');
  });
  await fc.assert(property, { seed: 1, numRuns: 100, endOnFailure: true });
  expect(outcomes).toEqual(new Set(['read', 'refused']));
}

describe('damaged text is read or refused clearly', () => {
  it('in any encoding', () => {
    const text = '\ufeffa = "é"\r\nb = 2\r';
    const samples = [text, Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()];
    return expectClear(damagedBytes(samples), decodeText);
  });

  it('as .env', () => {
    const samples = ['export A=1 # one\nB="two\\n\nlines"\nC=\'x\'\n'];
    return expectClear(damagedBytes(samples), (bytes) => parseEnvFile(String(bytes), '.env'));
  });

  it.each([
    ['TOML', 'a.toml', 'a = 1\n[b.c]\nd = [[1], { e = "f" }]\ng = 1979-05-27\n'],
    ['JSON', 'a.json', '{ "a": [[1, 2]], "b": { "c": "d\\n" } }'],
    ['saved', 'a.json', sample('settings/fixtures/settings-v1.json')],
  ])('as %s settings', (_, name, text) => {
    const file = join(scratchFolder(), name);
    const read = (bytes) => (writeFileSync(file, bytes), readSettingsFile(file));
    return expectClear(damagedBytes([text]), read);
  });

  it('as a URDF file', () =>
    expectClear(damagedBytes([sample('actors/kinematics/fixtures/arm.urdf')]), loadUrdf));

  it('as a message in JSON', () => {
    const message = [{ a: NaN }, 2n ** 70n, Float32Array.of(1), new Map([[1, new Date(0)]])];
    return expectClear(damagedBytes([encodeMessage(message)]), (bytes) => [decodeMessage(bytes)]);
  });
});

describe('nesting that fills a whole file is refused clearly', () => {
  const deep = (open, close, times = 200_000) => open.repeat(times) + '1' + close.repeat(times);

  it.each([
    ['a.json', `{"a":${deep('[', ']')}}`],
    ['a.json', `{"format":"unros/settings","version":1,"values":{"a":${deep('[', ']')}}}`],
    ['a.toml', `a = ${deep('[', ']')}`],
    ['a.toml', `${'a.'.repeat(200_000)}a = 1`],
  ])('in settings (%#)', (name, text) => {
    const file = join(scratchFolder(), name);
    writeFileSync(file, text);
    expect(() => readSettingsFile(file)).toThrow(/nested/);
  });

  it.each([deep('<a>', '</a>'), `<robot ${'a '.repeat(2_000_000)}`, `<${'"'.repeat(4_000_000)}`])(
    'in a URDF file (%#)',
    (text) => expect(loadUrdf(Buffer.from(text))).rejects.toMatchObject({ code: 'URDF_INVALID' }),
  );
});

it('a topic pattern matches as the regular expression of its stars does', () => {
  const text = (units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 8 });
  const property = fc.property(text('ab*'), text('ab'), (pattern, name) => {
    const isMatch = new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(name);
    expect(topicFilter([pattern])(name)).toBe(isMatch);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
