import { lstat, readdir, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

const RUN_FOLDER = /^(\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d)(?:\.(\d+))?-(.+)$/;

export interface RunCaps {
  /** The most run folders of this app to keep, counting this run's. */
  readonly keepRuns?: number | undefined;
  /** The most bytes that this app's earlier run folders may hold. */
  readonly keepBytes?: number | undefined;
}

/**
 * Deletes the oldest run folders beside `current` that are past the caps, and returns their paths.
 * It touches only real folders named like runs of the same app, and none that holds a `keep` file.
 */
export async function removeOldRuns(current: string, caps: RunCaps): Promise<string[]> {
  const { keepRuns = Infinity, keepBytes = Infinity } = caps;
  const logDir = dirname(current);
  const app = RUN_FOLDER.exec(basename(current))?.[3];
  const newestFirst = (await readdir(logDir, { withFileTypes: true }))
    .flatMap((entry) => {
      const [, time, copy = '1', name] = RUN_FOLDER.exec(entry.name) ?? [];
      const isEarlierRun = time && name === app && entry.name !== basename(current);
      if (!isEarlierRun || !entry.isDirectory()) return [];
      return { folder: join(logDir, entry.name), order: time + copy.padStart(9, '0') };
    })
    .sort((a, b) => (a.order < b.order ? 1 : -1));
  const removed: string[] = [];
  let [runs, bytes] = [1, 0];
  for (const { folder } of newestFirst) {
    if ((await readdir(folder)).some((name) => name.toLowerCase() === 'keep')) continue;
    if (keepBytes < Infinity) bytes += await sizeOf(folder);
    if (++runs <= keepRuns && bytes <= keepBytes) continue;
    await rm(folder, { recursive: true, force: true });
    removed.push(folder);
  }
  return removed;
}

async function sizeOf(path: string): Promise<number> {
  const found = await lstat(path);
  if (!found.isDirectory()) return found.size;
  let bytes = 0;
  for (const name of await readdir(path)) bytes += await sizeOf(join(path, name));
  return bytes;
}
