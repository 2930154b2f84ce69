import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, unros } from '../support/processes.js';

// That the project installs and passes its tests is shown in test/package/install.test.ts.

test('unros init creates a project beside the files that are there, and says what to do next', async () => {
  const cwd = scratchFolder();
  const folder = "Ada's $Rover";
  mkdirSync(join(cwd, folder));
  writeFileSync(join(cwd, folder, 'notes.txt'), 'mine');
  const { code, stdout } = await unros(['init', folder], { cwd }).exited;
  expect(stdout).toContain(`cd 'Ada'\\''s $Rover'\n  npm install\n`);
  expect(code).toBe(0);

  const read = (name) => readFileSync(join(cwd, folder, name), 'utf8');
  const { name, dependencies, devDependencies } = JSON.parse(read('package.json'));
  expect(name).toBe('ada-s-rover');
  expect(Object.keys({ ...dependencies, ...devDependencies })).toHaveLength(6);
  expect(existsSync(join(cwd, folder, dependencies.unros.replace('file:', '')))).toBe(true);
  expect([read('notes.txt'), read('.gitignore')]).toEqual(['mine', 'node_modules\nlogs\n.env\n']);
});

test('unros init writes nothing if one of its files exists, even as a broken link', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'README.md'), 'mine');
  symlinkSync('elsewhere', join(cwd, 'robot.ts'));
  const { code, stderr } = await unros(['init', '.'], { cwd }).exited;
  expect(stderr).toContain('already has README.md, robot.ts, so nothing was written');
  expect([code, readdirSync(cwd).sort()]).toEqual([1, ['README.md', 'robot.ts']]);
  expect(readFileSync(join(cwd, 'README.md'), 'utf8')).toBe('mine');
});

test('unros init says so when the folder is a file', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'robot'), 'mine');
  const { code, stderr } = await unros(['init', 'robot'], { cwd }).exited;
  expect([code, stderr]).toEqual([1, expect.stringContaining('a file is where a folder must go')]);
});
