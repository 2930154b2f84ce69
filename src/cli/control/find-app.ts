import { existsSync } from 'node:fs';
import { readdir, readFile, rm } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { UnrosError } from '../../runtime/errors.js';
import { checkSocketFolder, socketFolder, socketPath, type AppEntry } from './socket-folder.js';
import { unknownName } from './unknown-name.js';

export interface FoundApp extends AppEntry {
  readonly socket: string;
}

/** A pid may have gone to another process since, so only the socket can tell. */
function isStale(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(false);
    });
    socket.on('error', ({ code }: NodeJS.ErrnoException) => {
      resolve(code === 'ECONNREFUSED' || code === 'ENOENT');
    });
  });
}

async function readEntry(folder: string, id: string): Promise<FoundApp[]> {
  const [file, socket] = [join(folder, `${id}.json`), socketPath(folder, id)];
  let entry: AppEntry;
  try {
    entry = JSON.parse(await readFile(file, 'utf8')) as AppEntry;
    if (typeof entry.name !== 'string' || typeof entry.pid !== 'number') return [];
  } catch {
    return [];
  }
  if (!(await isStale(socket))) return [{ ...entry, socket }];
  await Promise.all([file, join(folder, `${id}.sock`)].map((path) => rm(path, { force: true })));
  return [];
}

/** This user's running apps. What killed apps left behind is cleared. */
export async function runningApps(): Promise<FoundApp[]> {
  const folder = socketFolder();
  if (!existsSync(folder)) return [];
  checkSocketFolder(folder);
  const ids = (await readdir(folder)).flatMap((file) => /^(\w{12})\.json$/.exec(file)?.[1] ?? []);
  const apps = await Promise.all(ids.map((id) => readEntry(folder, id)));
  return apps.flat().sort((a, b) => a.name.localeCompare(b.name) || a.pid - b.pid);
}

/** The apps that `--app` leaves to choose from, of which there is at least one. */
export async function matchingApps(nameOrPid: string | undefined): Promise<FoundApp[]> {
  const apps = await runningApps();
  if (apps.length === 0) {
    throw new UnrosError('NO_APP_RUNNING', 'no app is running. Start one with "unros run <file>".');
  }
  if (nameOrPid === undefined) return apps;
  const matches = apps.filter(({ name, pid }) => [name, String(pid)].includes(nameOrPid));
  if (matches.length > 0) return matches;
  const names = apps.map(({ name }) => name);
  throw unknownName('NO_SUCH_APP', 'running app', nameOrPid, names);
}

export async function findApp(nameOrPid: string | undefined): Promise<FoundApp> {
  const apps = await matchingApps(nameOrPid);
  if (apps.length === 1) return apps[0]!;
  const list = apps.map(({ name, pid }) => `\n  ${name} (pid ${pid})`).join('');
  const message = `${apps.length} apps are running. Choose one with --app <name or pid>:${list}`;
  throw new UnrosError('SEVERAL_APPS', message);
}
