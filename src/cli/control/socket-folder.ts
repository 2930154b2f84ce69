import { lstatSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { UnrosError } from '../../runtime/errors.js';

export const PROTOCOL_VERSION = 1;

/** What a running app leaves in the socket folder, as `<id>.json`. */
export interface AppEntry {
  readonly version: number;
  readonly name: string;
  readonly pid: number;
}

/** Not `XDG_RUNTIME_DIR`: a service has none, and could not be found from a login that has one. */
export function socketFolder(): string {
  const chosen = process.env.UNROS_SOCKET_DIR;
  return chosen ? resolve(chosen) : join(tmpdir(), `unros-${process.getuid?.() ?? 'sockets'}`);
}

export function socketPath(folder: string, id: string): string {
  return process.platform === 'win32' ? `\\\\.\\pipe\\unros-${id}` : join(folder, `${id}.sock`);
}

/** Whoever else could write here could pose as an app, or swap its socket for their own. */
export function checkSocketFolder(folder: string): void {
  if (!process.getuid) return;
  const stats = lstatSync(folder);
  const refuse = (fault: string): never => {
    const remedy = 'Remove it, or set UNROS_SOCKET_DIR to a folder that only you can open.';
    throw new UnrosError('UNSAFE_SOCKET_FOLDER', `${folder} ${fault}. ${remedy}`);
  };
  if (!stats.isDirectory()) refuse('is a link or a file, not a folder');
  if (stats.uid !== process.getuid()) refuse('belongs to another user');
  if (stats.mode & 0o077) refuse('is open to other users');
}
