import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { cli, killUnlessGone, scratchFolder, start, until } from '../support/processes.js';

const file = join(import.meta.dirname, 'fixtures/scenarios.mjs');
const stateOf = (pid) => /\) (\S)/.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))[1];

/** An app that npm passes signals to, and whose cleanup lasts until it is released. */
async function underNpm() {
  const cwd = scratchFolder();
  const go = `exec ${process.execPath} ${cli} run ${file}`;
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ scripts: { go } }));
  const env = { ...process.env, SCENARIO: 'cleansUntilReleased', RELEASE: join(cwd, 'release') };
  const npm = start('npm', ['run', 'go'], { cwd, env, detached: true });
  onTestFinished(() => killUnlessGone(-npm.child.pid));
  await npm.waitFor('running');
  const pid = Number((await npm.waitFor(/started with pid: (\d+)/))[1]);
  const press = () => process.kill(-npm.child.pid, 'SIGINT');
  return { ...npm, pid, press, release: () => writeFileSync(env.RELEASE, '') };
}

/** Holds npm up, as a busy or swapping machine does, and presses once. */
async function pressWhileNpmIsHeld(app) {
  app.child.kill('SIGSTOP');
  await until(() => stateOf(app.child.pid) === 'T');
  app.press();
  await app.waitFor('Waiting for');
}

describe('Ctrl-C under npm run', () => {
  it('is one press, however late npm passes its copy on', async () => {
    const app = await underNpm();
    await pressWhileNpmIsHeld(app);
    app.child.kill('SIGCONT');
    await app.waitFor(/Waiting for[^]*Waiting for|Forcing/);
    app.release();
    const { code, output } = await app.exited;
    expect([code, output.includes('motors cleaned')], output).toEqual([0, true]);
  });

  it('forces at the next press after a late copy', async () => {
    const app = await underNpm();
    await pressWhileNpmIsHeld(app);
    app.child.kill('SIGCONT');
    await app.waitFor(/Waiting for[^]*Waiting for/);
    process.kill(app.pid, 'SIGINT');
    expect((await app.exited).code).toBe(130);
  });

  it('forces at the second press when npm has no copy to pass on', async () => {
    const app = await underNpm();
    process.kill(app.pid, 'SIGINT');
    await app.waitFor(/Waiting for[^]*Waiting for/);
    process.kill(app.pid, 'SIGINT');
    expect((await app.exited).code).toBe(130);
  });

  it('still forces when npm never wakes', async () => {
    const app = await underNpm();
    await pressWhileNpmIsHeld(app);
    app.press();
    await delay(300);
    app.press();
    await app.waitFor('motors dropped');
    expect(app.seen.output).toContain('Forcing the exit');
  });
});
