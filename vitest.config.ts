import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const built = (path: string) => fileURLToPath(new URL(`dist/${path}/index.js`, import.meta.url));

// Tests run against the built package, as users do, loaded by Node itself.
export default defineConfig({
  resolve: {
    alias: [
      { find: /^unros$/, replacement: built('src') },
      { find: /^unros\/actors$/, replacement: built('actors') },
      { find: /^unros\/(testing|charts)$/, replacement: built('src/$1') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    server: { deps: { external: [/\/dist\//] } },
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true },
  },
});
