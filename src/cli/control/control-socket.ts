import { once } from 'node:events';
import { chmodSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { customAlphabet } from 'nanoid';
import { UnrosError } from '../../runtime/errors.js';
import { checkSocketFolder, PROTOCOL_VERSION, socketFolder, socketPath } from './socket-folder.js';
import type { AppEntry } from './socket-folder.js';

/** The least that any system allows. Node cuts a longer path short without a word. */
const MAX_SOCKET_PATH_BYTES = 103;
/** The sticky bit keeps systemd from tidying away the entry of an app that runs for weeks. */
const ENTRY_MODE = process.platform === 'linux' ? 0o1600 : 0o600;

/** Listens on a socket that only this user can open. Resolves to the function that removes it. */
export async function openControlSocket(
  name: string,
  onConnection: (socket: Socket) => void,
): Promise<() => void> {
  const folder = socketFolder();
  const id = customAlphabet('0123456789abcdefghijklmnopqrstuvwxyz', 12)();
  const [path, entryPath] = [socketPath(folder, id), join(folder, `${id}.json`)];
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) {
    const message = `${folder} is too long a path for a socket. Set UNROS_SOCKET_DIR to a shorter one.`;
    throw new UnrosError('SOCKET_PATH_TOO_LONG', message);
  }
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  checkSocketFolder(folder);

  const server = createServer(onConnection).unref();
  await once(server.listen(path), 'listening');
  // Running out of file descriptors must cost a connection, not the robot.
  server.on('error', () => {});
  const close = (): void => {
    process.off('exit', close);
    server.close();
    try {
      rmSync(entryPath, { force: true });
    } catch {
      // The next command clears it, as it does for a killed app.
    }
  };
  process.once('exit', close);
  try {
    if (process.platform !== 'win32') chmodSync(path, 0o600);
    const entry: AppEntry = { version: PROTOCOL_VERSION, name, pid: process.pid };
    writeFileSync(`${entryPath}.new`, JSON.stringify(entry), { mode: ENTRY_MODE });
    renameSync(`${entryPath}.new`, entryPath);
  } catch (error) {
    close();
    throw error;
  }
  return close;
}
