import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { drawManualImages, imageFolder } from './manual-images.js';

it("the manual's pictures of the runtime's machines are up to date", async () => {
  const drawn = await drawManualImages();
  const committed = new Map(
    readdirSync(imageFolder)
      .map((name) => [name, readFileSync(new URL(name, imageFolder), 'utf8')])
      .filter(([, text]) => text.includes('class="unros-chart"'))
      .map(([name, text]) => [name, text.replaceAll('\r\n', '\n')]),
  );
  const names = new Set([...drawn.keys(), ...committed.keys()]);
  const stale = [...names].filter((name) => drawn.get(name) !== committed.get(name));
  expect(names).toContain('lifecycle.svg');
  expect(stale, 'Run "npm run images", and remove the pictures of machines that are gone').toEqual(
    [],
  );
});
