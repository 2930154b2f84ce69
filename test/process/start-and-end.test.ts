import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFolder, start, unros } from '../support/processes.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const fixture = (name) => join(import.meta.dirname, 'fixtures', name);
const load = (LOADING) =>
  unros(['run', fixture('slow-to-load.mjs')], { env: { ...process.env, LOADING } });

describe("while unros run loads the user's file", () => {
  it.each(SIGNALS)('%s ends it with 0', async (signal) => {
    const run = load('waits');
    await run.waitFor('loading');
    run.child.kill(signal);
    const { code, stderr } = await run.exited;
    expect([code, stderr]).toEqual([0, expect.stringMatching(/before any node ran|was busy/)]);
  });

  it('Ctrl-C ends a loop that is stuck, and names its line', async () => {
    const run = load('spins');
    await run.waitFor('loading');
    // One that comes before the watchdog's thread has started waits for the event loop.
    const presses = setInterval(() => run.child.kill('SIGINT'), 200);
    const { code, stderr } = await run.exited.finally(() => clearInterval(presses));
    expect(stderr).toMatch(/^unros: stopped on Ctrl-C.*slow-to-load\.mjs:\d+.*\n$/);
    // A later press may land in Node's own exit.
    expect(code).toBeOneOf([0, null]);
  });

  it('a wait that can never end does not hold the process', async () => {
    expect((await load('never').exited).code).toBe(13);
  });
});

describe('a signal after the app has ended, while its log closes', () => {
  it.each(SIGNALS)('%s leaves the exit code and the log as they are', async (signal) => {
    const logDir = scratchFolder();
    const run = start(process.execPath, [fixture('slow-to-close.mjs'), logDir]);
    await run.waitFor('closing');
    run.child.kill(signal);
    expect((await run.exited).code).toBe(7);
    const log = readFileSync(join(logDir, readdirSync(logDir)[0], 'log.txt'), 'utf8');
    expect(log).toMatch(/Exiting\.\.\.\n$/);
  });
});
