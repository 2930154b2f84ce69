import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { inspectRecording } from 'unros/actors';
import { expect, it } from 'vitest';
import WebSocket from 'ws';
import { describeWith } from '../support/needs.js';
import { cli, scratchFolder, start, unros } from '../support/processes.js';
import { report, sized } from './size.js';
import { SAMPLES, samplesIn, trendOf } from './usage.js';

const MINUTE = 60_000;
/** A trip takes under a minute, with its rests. */
const SLOWEST_TRIP_MS = 2 * MINUTE;
/** Compiled code and a recording's index, which has a limit, still creep up. Counts may not. */
const ALLOWED_GROWTH = { heapMiB: 1.5, rssMiB: 32, handles: 0, listeners: 0, nodes: 0 };

const fixture = (name) => join(import.meta.dirname, 'fixtures', name);
const runFor = (ms, args) =>
  start(process.execPath, ['--expose-gc', ...args], {
    env: { ...process.env, DURATION_MS: String(ms) },
  });

function expectFlat(title, { code, output }, durationMs) {
  const samples = samplesIn(output);
  expect([code, samples.length], output.slice(-3000)).toEqual([0, SAMPLES]);
  const { loads } = samples.at(-1);
  const trends = Object.keys(ALLOWED_GROWTH).map((key) => ({ key, ...trendOf(samples, key) }));
  const shown = trends.map(
    ({ key, early, late }) => `${key} ${+early.toFixed(1)} → ${+late.toFixed(1)}`,
  );
  report(`${title}: ${loads} loads delivered; ${shown.join(', ')}`);
  for (const { key, rise } of trends) expect(rise, key).toBeLessThanOrEqual(ALLOWED_GROWTH[key]);
  expect(loads).toBeGreaterThanOrEqual(Math.floor(durationMs / SLOWEST_TRIP_MS));
}

/** Asks what the page asks, and reloads now and then. Resolves to the number of updates. */
async function watchConsole(link, signal) {
  const plots = [{ topic: 'battery', path: ['percentage'] }];
  const params = { showsGraph: true, topic: 'scan', plots, spanMs: 30_000, logLevel: 'debug' };
  let updates = 0;
  while (!signal.aborted) {
    const socket = new WebSocket(link.replace('http', 'ws'), { origin: new URL(link).origin });
    socket.on('error', () => {});
    const ask = async (method, params) => {
      socket.send(JSON.stringify({ id: 1, method, params }));
      const reply = JSON.parse((await once(socket, 'message', { signal }))[0]);
      if (reply.error) throw new Error(reply.error.message);
      return reply.result;
    };
    try {
      await once(socket, 'open', { signal });
      for (let looks = 0; looks < 100; looks++, updates++) {
        const scene = await ask('look', params);
        if (looks === 0 && scene?.machine) await ask('draw', { key: scene.machine.chart });
        await delay(100);
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    }
    socket.close();
  }
  return updates;
}

it('the rover stays flat in simulated time', async () => {
  const minutes = sized(24 * 60, 20);
  const run = runFor(minutes * MINUTE, ['--import', 'tsx', fixture('simulate-rover.ts')]);
  expectFlat(`Rover, ${minutes} simulated minutes`, await run.exited, minutes * MINUTE);
});

describeWith(['ffmpeg'], 'the rover in real time', () => {
  it('stays flat with recording, video and a watched console', async () => {
    const seconds = sized(600, 12);
    const flags = ['--ui', '--log-dir', scratchFolder()];
    const run = runFor(seconds * 1000, [cli, 'run', fixture('endless-rover.ts'), ...flags]);
    const [link] = await run.waitFor(/http:\S+/);
    const ending = new AbortController();
    run.child.stdout.on('data', () => run.seen.stdout.includes('Stopping') && ending.abort());
    void run.exited.then(() => ending.abort());
    const echo = unros(['echo', 'battery', '--wait', '--app', String(run.child.pid)]);
    const updates = await watchConsole(link, ending.signal);

    const result = await run.exited;
    expectFlat(`Rover, ${seconds} real seconds`, result, seconds * 1000);
    const { messages } = await inspectRecording(/Recording: +(.*)/.exec(result.output)[1]);
    report(`  ${updates} console updates, ${messages} messages recorded`);
    expect(updates).toBeGreaterThan(0);
    expect(messages).toBeGreaterThan(seconds * 20);
    expect((await echo.exited).stdout).toContain('percentage');
  });
});
