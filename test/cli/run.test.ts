import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { projectRoot, scratchFolder, unros } from '../support/processes.js';

/** Runs a file in a project as `npm init` leaves it, without `"type": "module"`. */
function run(name, source?, others = {}) {
  const cwd = scratchFolder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(projectRoot, join(cwd, 'node_modules/unros'));
  writeFileSync(join(cwd, 'package.json'), '{ "type": "commonjs" }');
  for (const [file, text] of Object.entries<string>(others)) writeFileSync(join(cwd, file), text);
  if (source !== undefined) writeFileSync(join(cwd, name), source);
  return unros(['run', name], { cwd }).exited;
}

describe('the unros command', () => {
  it('has a help and a version', async () => {
    const { version } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
    expect(await unros(['--version']).exited).toMatchObject({ code: 0, stdout: `${version}\n` });
    expect(await unros(['--help']).exited).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('run'),
    });
  });

  it("shows a TypeScript app's error at its own line", async () => {
    const source = `\ufeffimport { defineApp, defineNode } from 'unros';\r
      interface Unused { a: number }\r
      enum Gear { low }\r
      await Promise.resolve();\r
      const node = defineNode('n', (): void => { throw new Error(Gear[0]); });\r
      export default defineApp('a', (app) => app.add(node));`;
    const { code, stdout } = await run('my app.ts', source);
    expect([code, stdout]).toEqual([1, expect.stringMatching(/Error: low\n.*my app\.ts:5:\d+/)]);
  });

  it('runs several TypeScript files as ES modules, with nothing on standard error', async () => {
    const source = `import { defineApp } from 'unros';
      import { node } from './node.js';
      export default defineApp('a', (app) => app.add(node));`;
    const node = `import { defineNode } from 'unros';
      const text: string = await Promise.resolve(import.meta.url);
      export const node = defineNode('n', (node) => node.log.info(text));`;
    expect(await run('app.ts', source, { 'node.ts': node })).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/a\/n\] file:.*\/node\.ts\n/),
      stderr: '',
    });
  });

  it.each([
    ['missing.ts', undefined, /^unros: cannot load missing.ts: there is no such file\.\n$/],
    [
      'none.mjs',
      'export const a = 1;',
      /^unros: none.mjs exports no app\. End it with: export default/,
    ],
    [
      'bad.ts',
      '\nconst a: = 1;',
      /^unros: cannot load bad.ts: syntax error at .*bad.ts:2:\d+: Unexpected/,
    ],
    [
      'bad.mjs',
      '\nconst = 1;',
      /^unros: cannot load bad.mjs: syntax error at .*bad.mjs:2\nconst = 1;/,
    ],
    [
      'app.js',
      "import 'unros';",
      /^unros: cannot load app.js: .* CommonJS\. Run "npm pkg set type=module"/m,
    ],
    [
      'needs.mjs',
      "import 'nothing';",
      /^unros: cannot load needs.mjs: Cannot find package 'nothing'/,
    ],
  ])('gives a plain message for %s', async (name, source, message) => {
    const { code, stderr } = await run(name, source);
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});
