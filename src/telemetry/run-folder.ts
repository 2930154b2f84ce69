import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { hasCode } from '../runtime/errors.js';

/** Makes `<logDir>/<date-time>-<app>`, in UTC. Runs that start in one second get a number. */
export function createRunFolder(logDir: string, appName: string, startedAt: number): string {
  const time = new Date(startedAt).toISOString().slice(0, 19).replaceAll(':', '-');
  const name = [...appName.replace(/[^\p{L}\p{N}_-]+/gu, '_')].slice(0, 48).join('');
  mkdirSync(logDir, { recursive: true });
  for (let copy = 1; ; copy++) {
    const folder = join(resolve(logDir), `${time}${copy > 1 ? `.${copy}` : ''}-${name}`);
    try {
      mkdirSync(folder);
      return folder;
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) throw error;
    }
  }
}
