import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { projectRoot, scratchFolder, start } from '../support/processes.js';

const pages = [
  'README.md',
  ...readdirSync(join(projectRoot, 'docs'), { recursive: true })
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
].map((page) => ({ page, text: readFileSync(join(projectRoot, page), 'utf8') }));

/** A block that starts with `// name.ts` gets that name, so that others on its page can use it. */
function writeSamples(folder) {
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(projectRoot, join(folder, 'node_modules/unros'));
  for (const name of readdirSync(join(projectRoot, 'node_modules'))) {
    symlinkSync(join(projectRoot, 'node_modules', name), join(folder, 'node_modules', name));
  }
  return pages.flatMap(({ page, text }) =>
    [...text.matchAll(/^```ts\n([^]*?)^```$/gm)].map(({ 1: code, index }) => {
      const line = text.slice(0, index).split('\n').length;
      const file = join(page, /^\/\/ ([\w./-]+\.ts)\b/.exec(code)?.[1] ?? `line-${line}.ts`);
      mkdirSync(dirname(join(folder, file)), { recursive: true });
      writeFileSync(join(folder, file), code);
      return file;
    }),
  );
}

describe('the manual', () => {
  it('has code samples that compile', async () => {
    const cwd = scratchFolder();
    const compilerOptions = {
      strict: true,
      module: 'NodeNext',
      target: 'ES2023',
      types: ['node'],
      skipLibCheck: true,
      noEmit: true,
      allowImportingTsExtensions: true,
    };
    writeFileSync(
      join(cwd, 'tsconfig.json'),
      JSON.stringify({ compilerOptions, files: writeSamples(cwd) }),
    );
    const tsc = join(projectRoot, 'node_modules/typescript/bin/tsc');
    expect(await start(process.execPath, [tsc], { cwd }).exited).toMatchObject({
      code: 0,
      output: '',
    });
  }, 180_000);

  it('has code samples that run', async () => {
    const cwd = scratchFolder();
    const files = writeSamples(cwd);
    const runner = join(import.meta.dirname, 'fixtures/run-samples.mjs');
    const { code, output } = await start(process.execPath, ['--import', 'tsx', runner, ...files], {
      cwd,
    }).exited;
    expect([code, output]).toEqual([0, expect.stringContaining(`${files.length} samples ran`)]);
  }, 180_000);

  it('has links that lead somewhere', () => {
    const broken = pages.flatMap(({ page, text }) =>
      [...text.replace(/^```[^]*?^```$/gm, '').matchAll(/\]\((?!https?:|#)([^)#]+)[^)]*\)/g)]
        .filter(([, target]) => !existsSync(join(projectRoot, dirname(page), target)))
        .map(([, target]) => `${page}: ${target}`),
    );
    expect(broken).toEqual([]);
  });
});
