import fc from 'fast-check';
import { expect, it } from 'vitest';
import { runTree, scenario } from '../support/random-tree.js';
import * as checks from '../support/tree-checks.js';
import { report, seed, sized } from './size.js';

const REPEAT_EVERY = 5;

it('random failures, cancellations and Ctrl-C presses break no guarantee', async () => {
  const numRuns = sized(10_000, 400);
  const codes = { 0: 0, 1: 0, 124: 0, 130: 0 };
  const totals = { runs: 0, scopes: 0, states: 0, goals: 0, restarts: 0 };
  const property = fc.asyncProperty(scenario, async (each) => {
    const result = await runTree(each);
    for (const check of Object.values(checks)) check(result);
    if (each.seed % REPEAT_EVERY === 0) {
      expect((await runTree(each)).traceHash).toBe(result.traceHash);
    }
    codes[result.code]++;
    totals.runs++;
    totals.scopes += result.runs.length;
    totals.states += result.states.reduce((sum, { entries }) => sum + entries, 0);
    totals.goals += result.goals.length;
    totals.restarts += result.logs.filter(({ message }) => /^Restarting/.test(message)).length;
  });
  await fc.assert(property, { seed, numRuns });

  const counts = Object.entries(totals).map(([what, count]) => `${count} ${what}`);
  const exits = Object.entries(codes).map(([code, count]) => `${count} × ${code}`);
  report(`Seeded: ${counts.join(', ')}; exit codes ${exits.join(', ')}`);
  expect([...Object.values(codes), ...Object.values(totals)]).not.toContain(0);
});
