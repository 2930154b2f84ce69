// Node takes over half a millisecond for each ES module, and `unros` has about a hundred. So what
// loads at start-up goes into bundles, and each of those files becomes a re-export from its bundle.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, posix, relative, resolve, sep } from 'node:path';
import { build, transform } from 'esbuild';

const BUNDLES = {
  'dist/src/core.js': ['dist/src/index.js'],
  'dist/src/cli/start.js': ['dist/src/cli/program.js', 'dist/src/cli/run-file.js'],
};
/** The watchdog's thread must start without the rest, and this file has no state to share. */
const STANDALONE = ['dist/src/process/pulse.js'];

const specifier = (from, to) => `./${relative(dirname(from), to).replaceAll(sep, '/')}`;

/** Keeps paths meaning what they meant in the file that they were written in. */
const keepPaths = (bundle) => ({
  name: 'keep-paths',
  setup(builder) {
    builder.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
      const file = resolve(resolveDir, path);
      const isBundle = Object.keys(BUNDLES).some((other) => resolve(other) === file);
      if (kind !== 'dynamic-import' && !isBundle) return undefined;
      return { path: specifier(bundle, file), external: true };
    });
    builder.onLoad({ filter: /\.js$/ }, async ({ path }) => {
      const source = readFileSync(path, 'utf8');
      if (!source.includes('import.meta.url')) return undefined;
      const url = `new URL(${JSON.stringify(specifier(bundle, path))}, import.meta.url).href`;
      const define = { 'import.meta.url': 'sourceUrl' };
      const { code } = await transform(source, { define, banner: `const sourceUrl = ${url};` });
      return { contents: code };
    });
  },
});

/** `outputs` is from the metafile of the build that wrote one file for each source file. */
export async function bundleStartUp(outputs) {
  const taken = new Set();
  for (const [bundle, entries] of Object.entries(BUNDLES)) {
    const files = new Set(entries);
    for (const file of files) {
      taken.add(file);
      for (const { path, kind } of outputs[file].imports) {
        if (kind !== 'import-statement' || !path.startsWith('.')) continue;
        const imported = posix.join(posix.dirname(file), path);
        if (!taken.has(imported)) files.add(imported);
      }
    }
    await moveInto(bundle, files, outputs);
  }
}

async function moveInto(bundle, files, outputs) {
  const modules = [...files].map((file, index) => ({ file, alias: (name) => `${name}$${index}` }));
  const reExport = (names, from) => `export { ${names.join(', ')} } from '${from}';\n`;

  const contents = modules
    .map(({ file, alias }) =>
      reExport(
        outputs[file].exports.map((name) => `${name} as ${alias(name)}`),
        `./${file}`,
      ),
    )
    .join('');
  await build({
    stdin: { contents, resolveDir: '.' },
    outfile: bundle,
    bundle: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
    target: 'node20',
    logLevel: 'warning',
    plugins: [keepPaths(bundle)],
  });
  for (const { file, alias } of modules.filter(({ file }) => !STANDALONE.includes(file))) {
    const names = outputs[file].exports.map((name) => `${alias(name)} as ${name}`);
    writeFileSync(file, reExport(names, specifier(file, bundle)));
  }
}
