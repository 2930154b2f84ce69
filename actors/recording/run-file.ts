import { mkdirSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import type { Scope } from 'unros';

/**
 * Where a node's file goes: in the run folder, unless its path is absolute. A run without a folder,
 * such as a test's, has no place for it, which is logged.
 */
export function runFile(scope: Scope, file: string): string | undefined {
  const { folder } = scope.app;
  if (!isAbsolute(file) && folder === undefined) {
    scope.log.info(`This run has no folder, so ${file} is not recorded`);
    return undefined;
  }
  const path = isAbsolute(file) ? file : join(folder!, file);
  try {
    mkdirSync(dirname(path), { recursive: true });
  } catch {
    // The first write meets the same fault, and reports it without failing the node.
  }
  return path;
}

/** The one line that a file which can no longer be written costs. */
export function reportWriteError(scope: Scope, file: string, error: NodeJS.ErrnoException): void {
  const isFull = error.code === 'ENOSPC' || error.code === 'EDQUOT';
  const why = isFull ? 'the disk is full. Free some space, or cap old runs' : error.message;
  scope.log.error(`Stopped writing ${file}: ${why}. The app keeps running.`, { code: error.code });
}
