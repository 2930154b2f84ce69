import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, it } from 'vitest';
import { findProgram, type Program } from './programs.js';

/** Real captures and recordings, kept beside the checkout. */
export const sharedData = fileURLToPath(new URL('../../../shared/data', import.meta.url));

type Need = Program | 'shared data';
const isThere = (need: Need) =>
  need === 'shared data' ? existsSync(sharedData) : findProgram(need) !== undefined;

/** A `describe` that skips by name when something is missing. Under CI=true it fails instead. */
export function describeWith(needs: Need[], title: string, suite: () => void) {
  const missing = needs.filter((need) => !isThere(need)).join(', ');
  if (!missing) return void describe(title, suite);
  if (process.env.CI !== 'true') return void it.skip(`${title} (needs ${missing})`);
  it(title, () => {
    throw new Error(`CI may not skip tests, and these need ${missing}`);
  });
}
