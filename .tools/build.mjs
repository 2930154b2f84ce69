// Builds dist/: one JavaScript file for each source file and, with --types, the declarations.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { bundleStartUp } from './bundle.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const withTypes = process.argv.includes('--types');
const browserCode = join('src', 'cli', 'console', 'page', '/');

const sources = ['statecharts', 'src', 'actors']
  .flatMap((root) => readdirSync(root, { recursive: true }).map((file) => join(root, file)))
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'))
  .filter((file) => !file.startsWith(browserCode));

if (withTypes) rmSync('dist', { recursive: true, force: true });
const { metafile } = await build({
  metafile: true,
  entryPoints: sources,
  outbase: '.',
  outdir: 'dist',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});
await bundleStartUp(metafile.outputs);
chmodSync('dist/src/cli/main.js', 0o755);
await import('./build-page.mjs');

if (withTypes) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { stdio: 'inherit' });
}
