import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { killUnlessGone, projectRoot, scratchFolder, start } from '../support/processes.js';
import { PROCESS_CAP_MIB } from './size.js';

/** A regular test: its file under test/, without `.test.ts`, and a part of its title. */
export type Trial = readonly [file: string, title: string];

export const fileOf = ([file]: Trial) => join(projectRoot, 'test', `${file}.test.ts`);

/**
 * Runs regular tests again under the memory cap, with `factor` times their random inputs. They run
 * in a process of their own, so one that hangs or dies is a failure here. Gives what each took.
 */
export async function rerun(trials: readonly Trial[], factor = 1) {
  const output = join(scratchFolder(), 'results.json');
  const titles = trials.map(([, title]) => title.replace(/[^\w ]/g, '\\$&'));
  const args = [
    ...[join(projectRoot, 'node_modules/vitest/vitest.mjs'), 'run', ...new Set(trials.map(fileOf))],
    ...['--config', join(import.meta.dirname, 'rerun.config.ts'), '-t', titles.join('|')],
    ...['--reporter', 'dot', '--reporter', 'json', '--outputFile', output],
  ];
  const env = { ...process.env, SOAK_FACTOR: String(factor) };
  const run = start(process.execPath, args, { env, detached: true });
  onTestFinished(() => void (run.child.exitCode ?? killUnlessGone(-run.child.pid)));
  const { code, stderr } = await run.exited;
  expect(code, stderr.replace(/^(.{400}).+$/gm, '$1…')).toBe(0);

  const { testResults } = JSON.parse(readFileSync(output, 'utf8'));
  return trials.map((trial) => {
    const passed = testResults
      .find(({ name }) => name === fileOf(trial))
      .assertionResults.filter((test) => test.status === 'passed')
      .filter((test) => test.fullName.includes(trial[1]));
    expect(passed.length, `tests that ran as ${trial.join(': ')}`).toBeGreaterThan(0);
    const all = (key) => passed.map(({ meta }) => meta[key]);
    const peakMiB = Math.max(...all('peakMiB'));
    expect(peakMiB, trial.join(': ')).toBeLessThan(PROCESS_CAP_MIB);
    const inputs = all('inputs').reduce((a, b) => a + b);
    return { peakMiB, inputs, slowestMs: Math.max(...all('slowestMs')) };
  });
}
