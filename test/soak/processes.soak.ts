import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { seededRandom } from '../../dist/src/world/seeded-random.js';
import { readAll } from '../actors/recording/bags.js';
import { describeWith } from '../support/needs.js';
import { scratchFolder, unros, until } from '../support/processes.js';
import { report, seed, sized } from './size.js';

const app = join(import.meta.dirname, 'fixtures/busy-app.ts');
const WAYS = ['one signal', 'two signals', 'SIGKILL'];
/** Each moment is a random time after a line that the app prints, so it holds on any machine. */
const MOMENTS = [
  { after: '', withinMs: 400 },
  { after: '@loading', withinMs: 120 },
  { after: '@started', withinMs: 500 },
  { after: '@started', withinMs: 4000 },
  { after: '@dropped', withinMs: 60 },
];
/** What SIGKILL may cost a log, a recording or a video. */
const MAX_LOSS_MS = 2000;

function planOf(index) {
  const random = seededRandom(`${seed} ${index}`);
  const { after, withinMs } = MOMENTS[index % MOMENTS.length];
  const way = WAYS[index % WAYS.length];
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'];
  return {
    index,
    way,
    after,
    waitMs: random() * withinMs,
    first: way === 'SIGKILL' ? way : signals[Math.floor(random() * 3)],
    gapMs: 150 + random() * 300,
    // A cleanup that outlasts the test must be forced. A short one races with the second signal.
    cleanupMs: way === 'two signals' && after !== '@dropped' && random() < 0.6 ? 25_000 : 100,
    lifeMs: after === '@dropped' ? 300 : 60_000,
  };
}

/** The live processes that inherited `mark`. */
const marked = (mark) =>
  readdirSync('/proc').filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/environ`, 'utf8').includes(`SOAK_MARK=${mark}\0`);
    } catch {
      return false;
    }
  });

async function stopOne(plan, logDir) {
  const env = { SOAK_MARK: logDir, CLEANUP_MS: plan.cleanupMs, LIFE_MS: plan.lifeMs };
  const run = unros(['run', app, '--record', '--log-dir', logDir], {
    detached: true,
    env: { ...process.env, ...env },
  });
  const { child } = run;
  const send = (signal) => {
    if (child.exitCode !== null || child.signalCode !== null) return;
    // A terminal sends Ctrl-C to the whole group.
    process.kill(signal === 'SIGINT' ? -child.pid : child.pid, signal);
  };
  await run.waitFor(plan.after);
  await delay(plan.waitMs);
  send(plan.first);
  if (plan.way === 'two signals') {
    // A person presses again after seeing that the first was heard.
    await until(() => /Stopping/.test(run.seen.output) || child.stdout.closed);
    await delay(plan.gapMs);
    send('SIGINT');
  }
  return run.exited;
}

/** Checks the exit code against what the app said, and names the kind of ending. */
function endingOf(plan, { code, signal, output }) {
  const said = (text) => output.includes(text);
  if (signal === 'SIGKILL' && plan.way === 'SIGKILL') return 'killed';
  if (signal && !said('@loading') && plan.after === '') return "in Node's start";
  if (signal && said('before any node ran')) return "in Node's exit";
  const wasForced = said('Forcing the exit');
  const rightCode = wasForced ? 130 : 0;
  if (wasForced) expect(plan.way).toBe('two signals');
  if (said('@started')) {
    const steps = output
      .match(/@(cleaned|dropped|exit \d+)/g)
      .filter((step) => step !== '@cleaned');
    expect(steps).toEqual(['@dropped', `@exit ${rightCode}`]);
    expect(said('@cleaned') || wasForced).toBe(true);
    if (plan.cleanupMs > 1000) expect(wasForced).toBe(true);
    if (signal) return "in Node's exit";
  }
  expect([code, signal]).toEqual([rightCode, null]);
  return wasForced ? 'forced' : said('Runtime started') ? 'graceful' : 'while loading';
}

async function framesIn(file) {
  const args = ['-v', 'error', '-show_entries', 'frame=width', '-of', 'csv=p=0', file];
  const { stdout } = await promisify(execFile)('ffprobe', args);
  return stdout.match(/^64/gm)?.length ?? 0;
}

/** Opens all that the run left, and returns the kinds of file that it found. */
async function checkFiles(folder, output, ending) {
  const sent = [...output.matchAll(/@sent \d+ at (\d+)/g)].map(([, ms]) => Number(ms));
  const mustHave = sent.filter((ms) => ending !== 'killed' || ms < sent.at(-1) - MAX_LOSS_MS);
  const found = [];
  const open = async (name, isDue, check) => {
    // A file is made before its first byte is written.
    if (!isDue && !statSync(join(folder, name), { throwIfNoEntry: false })?.size) return;
    await check(join(folder, name));
    found.push(name);
  };
  const expectCounts = (counts) => {
    expect(counts).toEqual([...counts.keys()]);
    expect(counts.length).toBeGreaterThanOrEqual(mustHave.length);
  };

  await open('log.txt', ending !== 'killed' && output.includes('Runtime started'), (file) => {
    const log = readFileSync(file, 'utf8');
    expectCounts([...log.matchAll(/ sent (\d+)\n/g)].map(([, count]) => Number(count)));
    if (ending !== 'killed') expect(log).toMatch(/Exiting\.\.\.\n/);
    expect(log.replace(/.*Forcing the exit.*/, '')).not.toMatch(/\berror\b/i);
  });
  await open('recording.mcap', mustHave.length > 0, async (file) => {
    const { data, warnings } = await readAll(file, { topics: ['count'] });
    expectCounts(data);
    if (ending !== 'killed') expect(warnings).toEqual([]);
  });
  const mayLoseMs = ending === 'graceful' ? 0 : MAX_LOSS_MS;
  const filmed = sent.filter((ms) => ms <= sent.at(-1) - mayLoseMs);
  await open('video.mp4', filmed.length > 0, async (file) => {
    expect(await framesIn(file)).toBeGreaterThanOrEqual(filmed.length);
  });
  return found;
}

describeWith(['ffmpeg'], 'a process that is stopped at a random moment', () => {
  it('gives the right code, leaves no orphan, and leaves files that open', async () => {
    const plans = Array.from({ length: sized(200, 10) }, (_, index) => planOf(index));
    const [tally, faults] = [{}, []];
    const tryOne = async (plan) => {
      const logDir = scratchFolder();
      const result = await stopOne(plan, logDir);
      try {
        const ending = endingOf(plan, result);
        await until(() => marked(logDir).length === 0);
        const [name] = readdirSync(logDir);
        const files = name ? await checkFiles(join(logDir, name), result.output, ending) : [];
        for (const key of [ending, ...files]) tally[key] = (tally[key] ?? 0) + 1;
      } catch (error) {
        const tail = result.output.replace(/@sent.*\n/g, '').slice(-800);
        faults.push(`${JSON.stringify(plan)} → ${result.code ?? result.signal}\n${tail}${error}`);
      }
    };
    const queue = plans.values();
    const worker = async () => {
      for (const plan of queue) await tryOne(plan);
    };
    await Promise.all([worker(), worker()]);

    const counts = Object.entries(tally).map(([what, count]) => `${what}: ${count}`);
    report(`${plans.length} processes, ${faults.length} faults; ${counts.sort().join(', ')}`);
    expect(faults.join('\n\n')).toBe('');
  });
});
