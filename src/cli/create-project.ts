import { lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { hasCode, messageOf, UnrosError } from '../runtime/errors.js';
import { terminalText } from '../telemetry/terminal-text.js';
import { packageRoot, packSelf, readManifest, tarballName, type Manifest } from './own-package.js';

const STARTER = join(packageRoot, 'docs', 'examples', 'starter');

const TSCONFIG = {
  compilerOptions: {
    target: 'ES2022',
    module: 'NodeNext',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  },
};

const json = (value: object): string => `${JSON.stringify(value, undefined, 2)}\n`;

function packageJson(folder: string, own: Manifest, tarball: string): object {
  const versions = { ...own.devDependencies, ...own.dependencies };
  const pick = (...names: string[]): object =>
    Object.fromEntries(names.map((name) => [name, versions[name]]));
  const words =
    basename(resolve(folder))
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const name = words.join('-').slice(0, 100);
  return {
    // A package of our name would import itself in our place.
    name: name === '' || name === own.name ? 'robot' : name,
    private: true,
    type: 'module',
    engines: own.engines,
    scripts: {
      start: 'unros run robot.ts',
      test: 'tsx --test robot.test.ts',
      typecheck: 'tsc',
    },
    dependencies: { [own.name]: `file:${tarball}`, ...pick('xstate', 'zod') },
    devDependencies: pick('@types/node', 'tsx', 'typescript'),
  };
}

function nextSteps(folder: string): string {
  const path = folder.startsWith('-') ? `./${folder}` : folder;
  const quoted = /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
  const goThere = resolve(folder) === process.cwd() ? [] : [`cd ${quoted}`];
  const steps = [...goThere, 'npm install', 'npm start', 'npm test'];
  return terminalText(`Created a project in ${folder}. Next:\n\n  ${steps.join('\n  ')}\n`);
}

function writeProject(folder: string): void {
  const own = readManifest();
  // unros is in no registry, so the project carries the very copy that made it.
  const tarball = `vendor/${tarballName(own)}`;
  const files = new Map<string, () => string | Buffer>([
    ['package.json', () => json(packageJson(folder, own, tarball))],
    ['tsconfig.json', () => json(TSCONFIG)],
    ['.gitignore', () => 'node_modules\nlogs\n.env\n'],
    [tarball, () => packSelf(own)],
  ]);
  for (const name of readdirSync(STARTER)) files.set(name, () => readFileSync(join(STARTER, name)));

  const isTaken = (name: string): unknown =>
    lstatSync(join(folder, name), { throwIfNoEntry: false });
  const taken = [...files.keys()].filter(isTaken);
  if (taken.length > 0) {
    const message = `${folder} already has ${taken.join(', ')}, so nothing was written. Name a new folder.`;
    throw new UnrosError('FILE_EXISTS', message);
  }
  // All is made before anything is written, so that a failure leaves no half project.
  const contents = [...files].map(([name, make]) => [join(folder, name), make()] as const);
  for (const [path] of contents) mkdirSync(dirname(path), { recursive: true });
  for (const [path, content] of contents) writeFileSync(path, content, { flag: 'wx' });
}

/** Creates the starter project, and returns what to tell the user. */
export function createProject(folder: string): string {
  if (folder === '')
    throw new UnrosError('INVALID_ARGUMENT', 'name a folder, or "." for this one.');
  try {
    writeProject(folder);
  } catch (cause) {
    if (cause instanceof UnrosError) throw cause;
    const isFile = hasCode(cause, 'ENOTDIR') || hasCode(cause, 'EEXIST');
    const why = isFile ? 'a file is where a folder must go' : messageOf(cause);
    const message = `cannot create a project in ${folder}: ${why}. Name another folder.`;
    throw new UnrosError('CANNOT_WRITE', message, { cause });
  }
  return nextSteps(folder);
}
