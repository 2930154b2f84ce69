import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { scratchFolder, until } from './processes.js';

/** A serial device behind a symlink at `path`, played by the test. With `isDeaf` it never reads. */
export async function plugIn({ path = join(scratchFolder(), 'tty'), isDeaf = false } = {}) {
  const socat = spawn('socat', [...(isDeaf ? ['-u'] : []), 'STDIO', `PTY,link=${path},rawer`]);
  const exited = once(socat, 'close');
  onTestFinished(() => void socat.kill('SIGKILL'));
  const pieces: Buffer[] = [];
  socat.stdout.on('data', (piece) => pieces.push(piece));
  await until(() => existsSync(path));
  const heard = () => Buffer.concat(pieces).toString('latin1');
  return {
    path,
    heard,
    hears: (text: string) =>
      until(
        () => heard().includes(text),
        () => `${text} in ${heard().slice(-200)}`,
      ),
    say: (bytes: string | Uint8Array) => new Promise((done) => socat.stdin.write(bytes, done)),
    async unplug() {
      socat.kill('SIGTERM');
      await exited;
    },
  };
}
