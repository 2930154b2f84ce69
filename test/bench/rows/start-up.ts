import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { figure, interleave, timed, verify, type Row } from '../row.js';

const root = join(import.meta.dirname, '../../..');

/** The time to the first greeting. The example then waits a second, so it is stopped there. */
async function untilHello(args: string[]) {
  const start = performance.now();
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  let [output, ms] = ['', 0];
  child.stdout.on('data', (text) => {
    if (ms || !(output += text).includes('] Hello')) return;
    ms = performance.now() - start;
    child.kill('SIGTERM');
  });
  verify((await once(child, 'close'))[0], 0);
  verify(output.includes('] Hello'), true);
  return ms;
}

export default async (): Promise<Row[]> => {
  const logDir = mkdtempSync(join(tmpdir(), 'unros-'));
  // Inside the package, so that it finds `unros` by name.
  const built = mkdtempSync(join(root, 'dist/bench-'));
  const source = readFileSync(join(root, 'docs/examples/hello-goodbye.ts'), 'utf8');
  writeFileSync(join(built, 'app.js'), transformSync(source, { loader: 'ts' }).code);
  writeFileSync(
    join(built, 'script.js'),
    `import { runApp } from 'unros'; import app from './app.js'; await runApp(app, { logDir: ${JSON.stringify(logDir)} });`,
  );
  const [bare, ...ours] = await interleave(
    [
      () => timed(() => once(spawn(process.execPath, ['-e', '0']), 'close')),
      () => untilHello([join(built, 'script.js')]),
      () =>
        untilHello([
          join(root, 'dist/src/cli/main.js'),
          'run',
          join(built, 'app.js'),
          '--log-dir',
          logDir,
        ]),
    ],
    11,
  );
  for (const folder of [logDir, built]) rmSync(folder, { recursive: true });
  return ['runApp', 'unros run'].map((how, index) => ({
    work: `Start-up of hello-goodbye, built JavaScript, by \`${how}\``,
    peer: '`node -e 0`',
    target: 'at most 150 ms more',
    measured: `${figure(ours[index] - bare)} ms more (${figure(ours[index])} ms against ${figure(bare)} ms)`,
    met: ours[index] - bare <= 150,
  }));
};
