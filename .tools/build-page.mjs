// Bundles the console's page with its libraries, so that it needs no network and no installed peer.
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';

const page = 'src/cli/console/page';
const licences = ['preact', 'uplot'].map(
  (name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`,
);

await build({
  entryPoints: [
    { in: `${page}/main.tsx`, out: 'page' },
    { in: `${page}/page.css`, out: 'page' },
  ],
  outdir: `dist/${page}`,
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['es2022', 'safari16'],
  footer: { js: `/*!\n${licences.join('\n')}*/` },
  logLevel: 'warning',
});
