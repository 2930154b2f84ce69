import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeWith } from '../support/needs.js';
import { projectRoot, scratchFolder, start } from '../support/processes.js';

async function succeed(cwd, command, ...args) {
  // What `npm test` exports about this package must not steer npm in another.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name),
    ),
  );
  const { code, output, stdout } = await start(command, args, { cwd, env }).exited;
  expect(code, output).toBe(0);
  return stdout;
}

/** A repository that holds the working tree as git would have it: no dist/, no node_modules/. */
async function repositoryOfSource() {
  const repository = scratchFolder();
  const listed = await succeed(
    projectRoot,
    'git',
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  );
  for (const file of listed
    .split('\0')
    .filter((name) => name && existsSync(join(projectRoot, name)))) {
    cpSync(join(projectRoot, file), join(repository, file));
  }
  await succeed(repository, 'git', 'init', '-q');
  await succeed(repository, 'git', 'add', '-A');
  await succeed(
    repository,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '-qm',
    'source',
  );
  return repository;
}

describeWith(['git'], 'the package', () => {
  // npm builds and packs a git dependency as `npm pack` does, so this covers the tarball too.
  it('installs from a git URL, runs TypeScript, has working types and creates a project', async () => {
    const project = join(scratchFolder(), 'robot');
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
    await succeed(
      project,
      'npm',
      'install',
      '--prefer-offline',
      '--no-audit',
      `git+file://${await repositoryOfSource()}`,
    );

    const example = readFileSync(join(projectRoot, 'docs/examples/hello-goodbye.ts'), 'utf8');
    const uses = `
      import * as actors from 'unros/actors';
      import * as charts from 'unros/charts';
      import * as testing from 'unros/testing';
      console.log(typeof actors.serialPort, typeof testing.simulate, Object.keys(charts).length > 0);
      // @ts-expect-error The topic carries text.
      defineNode('typed', (node) => node.publish(greetings, 1));`;
    writeFileSync(join(project, 'app.ts'), example + uses);
    const output = await succeed(project, 'npx', '--no', 'unros', 'run', 'app.ts');
    expect(output).toMatch(/^function function true\n[^]*Hello\n[^]*Goodbye\n/);

    const tsc = join(projectRoot, 'node_modules/typescript/bin/tsc');
    const strict = [
      '--strict',
      '--noEmit',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      '--types',
      'node',
    ];
    await succeed(project, process.execPath, tsc, ...strict, 'app.ts');

    // The project that it creates must stand alone.
    const starter = join(scratchFolder(), 'starter');
    await succeed(project, 'npx', '--no', 'unros', 'init', starter);
    rmSync(project, { recursive: true });
    await succeed(starter, 'npm', 'install', '--prefer-offline', '--no-audit');
    expect(await succeed(starter, 'npm', 'test')).toMatch(/ pass [1-9]/);
  }, 600_000);
});
