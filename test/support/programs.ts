import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The system programs that tests drive, each with its Debian package. */
const packages = {
  socat: 'socat',
  script: 'bsdutils',
  git: 'git',
  openssl: 'openssl',
  ffmpeg: 'ffmpeg',
  'nats-server': 'nats-server',
  chromium: 'chromium',
  Xvfb: 'xvfb',
};
export type Program = keyof typeof packages;

export function findProgram(name: Program) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/** Installs what is missing where we are root, and prints the install line elsewhere. */
export function installPrograms() {
  const missing = () =>
    Object.entries(packages)
      .filter(([name]) => !findProgram(name as Program))
      .map(([, debian]) => debian);
  if (missing().length > 0 && process.getuid?.() === 0) {
    const options = {
      stdio: 'inherit',
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    } as const;
    spawnSync('apt-get', ['update', '-qq'], options);
    spawnSync(
      'apt-get',
      ['install', '-y', '-qq', '--no-install-recommends', ...missing()],
      options,
    );
  }
  if (missing().length > 0) {
    console.warn(
      `Some tests will be skipped. To run them: sudo apt install ${missing().join(' ')}`,
    );
  }
}
