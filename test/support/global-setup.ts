import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installPrograms } from './programs.js';

export default function setup() {
  installPrograms();
  execFileSync(process.execPath, ['.tools/build.mjs'], { stdio: 'inherit' });
  // Apps that the tests start never meet the developer's own.
  const sockets = (process.env.UNROS_SOCKET_DIR = mkdtempSync(join(tmpdir(), 'unros-')));
  return () => rmSync(sockets, { recursive: true, force: true });
}
