import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { simulate } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import { scratchFolder, unros } from '../support/processes.js';
import busy from './fixtures/busy.mjs';

const run = (file, folder, ...flags) =>
  unros(['run', `test/testing/fixtures/${file}.mjs`, '--log-dir', folder, ...flags]);

describe('unros run --sim', () => {
  it('prints the seed that it chose, with which a test in another process has the same trace', async () => {
    const { code, stderr, stdout } = await run('busy', scratchFolder(), '--sim').exited;
    const seed = Number(/add --seed (\d+)/.exec(stderr)[1]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/\[1:00:00\.\d\d busy\] Exiting/);
    expect(stderr).toContain(`trace ${(await simulate(busy, { seed })).traceHash}`);
  });

  it('writes a log and a recording, and recording does not change the run', async () => {
    const logs = scratchFolder();
    const { code, stderr } = await run('busy', logs, '--sim', '--seed', '7', '--record').exited;
    const { traceHash } = await simulate(busy, { seed: 7 });
    expect([code, stderr]).toEqual([
      0,
      expect.stringMatching(`^Simulated .* trace ${traceHash}\n$`),
    ]);
    const folder = join(logs, readdirSync(logs)[0]);
    expect(readFileSync(join(folder, 'log.txt'), 'utf8')).toContain('read value=4');
    const recording = readdirSync(folder).find((name) => name.endsWith('.mcap'));
    const cat = await unros(['bag', 'cat', join(folder, recording), '--topic', 'reading']).exited;
    expect(cat.stdout.trim().split('\n')).toHaveLength(6);
  });

  it('stops gracefully on Ctrl-C', async () => {
    const app = run('endless', scratchFolder(), '--sim', '--max-steps', '1000000000');
    await app.waitFor('ticking');
    app.child.kill('SIGINT');
    expect(await app.exited).toMatchObject({ code: 0, stdout: expect.stringContaining('parked') });
  });

  it('cleans up and reports when a run reaches its limit', async () => {
    const { code, stdout, stderr } = await run(
      'endless',
      scratchFolder(),
      '--sim',
      '--max-steps',
      '50',
    ).exited;
    expect([code, stdout]).toEqual([1, expect.stringContaining('parked')]);
    expect(stderr).toMatch(/limit of 50 steps.*\n {2}endless\/ticker waits for the next tick/);
  });

  it('refuses a seed without --sim, so that no real run passes for a simulated one', async () => {
    const { code, stderr } = await run('endless', scratchFolder(), '--seed', '1').exited;
    expect([code, stderr]).toEqual([1, expect.stringContaining('only together with --sim')]);
  });
});
