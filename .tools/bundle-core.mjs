// Node takes over half a millisecond for each ES module, and `unros` has about a hundred. So all
// that it imports goes into dist/src/core.js, and each of those files becomes a re-export from it.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, posix, relative, resolve, sep } from 'node:path';
import { build, transform } from 'esbuild';

const CORE = 'dist/src/core.js';
/** The watchdog's thread must start without the rest, and this file has no state to share. */
const STANDALONE = ['dist/src/process/pulse.js'];

const specifier = (from, to) => `./${relative(dirname(from), to).replaceAll(sep, '/')}`;

/** Keeps paths meaning what they meant in the file that they were written in. */
const keepPaths = {
  name: 'keep-paths',
  setup(builder) {
    builder.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) =>
      kind === 'dynamic-import'
        ? { path: specifier(CORE, resolve(resolveDir, path)), external: true }
        : undefined,
    );
    builder.onLoad({ filter: /\.js$/ }, async ({ path }) => {
      const source = readFileSync(path, 'utf8');
      if (!source.includes('import.meta.url')) return undefined;
      const url = `new URL(${JSON.stringify(specifier(CORE, path))}, import.meta.url).href`;
      const define = { 'import.meta.url': 'sourceUrl' };
      const { code } = await transform(source, { define, banner: `const sourceUrl = ${url};` });
      return { contents: code };
    });
  },
};

/** `outputs` is from the metafile of the build that wrote one file for each source file. */
export async function bundleCore(outputs) {
  const files = new Set(['dist/src/index.js']);
  for (const file of files) {
    for (const { path, kind } of outputs[file].imports) {
      if (kind === 'import-statement' && path.startsWith('.'))
        files.add(posix.join(posix.dirname(file), path));
    }
  }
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
    outfile: CORE,
    bundle: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
    target: 'node20',
    logLevel: 'warning',
    plugins: [keepPaths],
  });
  for (const { file, alias } of modules.filter(({ file }) => !STANDALONE.includes(file))) {
    const names = outputs[file].exports.map((name) => `${alias(name)} as ${name}`);
    writeFileSync(file, reExport(names, specifier(file, CORE)));
  }
}
