import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UnrosError } from '../runtime/errors.js';

type Versions = Readonly<Record<string, string>>;

export interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly files: readonly string[];
  readonly engines: Versions;
  readonly dependencies: Versions;
  readonly devDependencies: Versions;
}

export const packageRoot = fileURLToPath(new URL('../../..', import.meta.url));

export function readManifest(): Manifest {
  return JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')) as Manifest;
}

export const tarballName = ({ name, version }: Manifest): string => `${name}-${version}.tgz`;

/** The running package as a tarball, whether it came from a tarball, a git URL or a checkout. */
export function packSelf(manifest: Manifest): Buffer {
  const cwd = mkdtempSync(join(tmpdir(), 'unros-pack-'));
  try {
    const filter = (path: string): boolean => !basename(path).endsWith('.tsbuildinfo');
    for (const part of [...manifest.files, 'LICENSE', 'README.md']) {
      const from = join(packageRoot, part);
      if (existsSync(from)) cpSync(from, join(cwd, part), { recursive: true, filter });
    }
    // npm would run `prepare`, even with --ignore-scripts, and an installed copy cannot build.
    const built = JSON.stringify({ ...manifest, scripts: undefined }, undefined, 2);
    writeFileSync(join(cwd, 'package.json'), built);
    // On Windows, npm is a script that only a shell can start.
    const command = 'npm pack --loglevel=error --pack-destination=. --no-update-notifier';
    const { status, stderr, error } = spawnSync(command, { cwd, shell: true, encoding: 'utf8' });
    if (status === 0) return readFileSync(join(cwd, tarballName(manifest)));
    const why = error?.message ?? stderr.trim();
    throw new UnrosError(
      'CANNOT_PACK',
      `cannot pack a copy of unros: ${why}. Check that npm runs.`,
    );
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
