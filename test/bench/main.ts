// `npm run bench [-- name…]` runs the files in rows/. Each default-exports `async () => Row[]`.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import type { Row } from './row.js';

const wanted = process.argv.slice(2);

if (process.send) {
  const { default: measure } = await import(`./rows/${wanted[0]}.ts`);
  process.send(await measure(), () => process.exit(0));
} else {
  const all = readdirSync(new URL('rows', import.meta.url))
    .filter((file) => file.endsWith('.ts'))
    .map((file) => file.slice(0, -3));
  const unknown = wanted.filter((name) => !all.includes(name));
  if (unknown.length > 0)
    throw new Error(`No benchmark ${unknown}. Choose from: ${all.join(', ')}`);

  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`);
  console.log('| Work | Peer | Target | Measured | |\n|---|---|---|---|---|');
  // A process each, so that no row runs on code that another has warmed or deoptimised.
  for (const name of wanted.length > 0 ? wanted : all) {
    const child = fork(process.argv[1], [name]).on('message', (rows: Row[]) => {
      for (const { work, peer, target = '', measured, met } of rows) {
        const verdict = met === undefined ? '' : met ? 'met' : '**missed**';
        console.log(`| ${work} | ${peer} | ${target} | ${measured} | ${verdict} |`);
      }
    });
    const [code] = await once(child, 'close');
    if (code !== 0) process.exitCode = 1;
  }
}
