import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../../support/needs.js';
import { scratchFolder, until } from '../../support/processes.js';
import { decode, processesWith, standIn, startCameraApp } from './videos.js';

const FRAME_BYTES = 160 * 120 * 3;
const lastFrameMs = (app) => Number([...app.seen.stdout.matchAll(/frame at (\d+) ms/g)].at(-1)[1]);
const encoderOf = (file) =>
  until(() => processesWith(file).find(({ program }) => program.endsWith('ffmpeg')));
const allGone = (text) => until(() => processesWith(text).length === 0);

/** Starts a recording, and waits until the encoder has caught up with `ms` of it. */
async function record(name, ms, env = {}) {
  const file = join(scratchFolder(), name);
  const app = startCameraApp('videoRecorder', { file }, env);
  await app.waitFor('ready');
  await until(() => statSync(file).size > 2000);
  const { pid } = await encoderOf(file);
  // Measured at its input, so that what it holds back from the file still counts as missing.
  const taken = () => /rchar: (\d+)/.exec(readFileSync(`/proc/${pid}/io`, 'utf8'))[1] / FRAME_BYTES;
  await until(() => lastFrameMs(app) > ms && taken() >= app.seen.stdout.match(/frame at/g).length);
  return { app, file, pid };
}

describeWith(['ffmpeg'], 'a video, when the app ends badly', () => {
  it("holds the frames written during cleanup, since the terminal's Ctrl-C misses ffmpeg", async () => {
    const { app, file } = await record('front.mp4', 0);
    process.kill(-app.child.pid, 'SIGINT');
    expect((await app.exited).code).toBe(0);
    expect(processesWith(file)).toEqual([]);
    expect(decode(file).changes.map(([, colour]) => colour)).toEqual(['green', 'blue']);
  });

  it('plays after SIGKILL, missing at most the last 2 s, and no ffmpeg is left', async () => {
    const { app, file } = await record('front.mp4', 3000);
    app.child.kill('SIGKILL');
    await app.exited;
    await allGone(file);
    expect(decode(file).frames.at(-1)[0]).toBeGreaterThan(lastFrameMs(app) - 2000);
  });

  it.each(['front.mp4', 'front.mkv'])('plays after ffmpeg is killed too: %s', async (name) => {
    const { app, file, pid } = await record(name, 3000);
    process.kill(pid, 'SIGKILL');
    app.child.kill('SIGKILL');
    await app.exited;
    await allGone(file);
    expect(decode(file).frames.at(-1)[0]).toBeGreaterThan(lastFrameMs(app) - 2000);
  });

  it('plays after a second Ctrl-C, and no ffmpeg is left', async () => {
    const { app, file } = await record('front.mp4', 0, { CLEANUP_MS: '25000' });
    process.kill(-app.child.pid, 'SIGINT');
    await app.waitFor(/Ctrl-C again/i);
    // Signals that come closer together count as one press.
    await delay(400);
    process.kill(-app.child.pid, 'SIGINT');
    expect((await app.exited).code).toBe(130);
    await allGone(file);
    expect(decode(file).changes).toEqual([[0, 'green']]);
  });
});

describeWith(['ffmpeg'], 'no ffmpeg outlives a killed app', () => {
  it('even an encoder that is stuck', async () => {
    const { app, file, pid } = await record('front.mp4', 0);
    process.kill(pid, 'SIGSTOP');
    app.child.kill('SIGKILL');
    expect(await allGone(file)).toBe(true);
  });

  it('even a source that waits for a silent stream', async () => {
    const server = createServer((socket) => socket.on('error', () => {})).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await new Promise((resolve) => server.on('listening', resolve));
    const url = `tcp://127.0.0.1:${server.address().port}`;
    const app = startCameraApp('videoSource', { url });
    await new Promise((resolve) => server.on('connection', resolve));
    expect(processesWith(url)).toHaveLength(2);
    app.child.kill('SIGKILL');
    await allGone(url);
  });

  it('even when its guardian was killed first', async () => {
    const { app, file } = await record('front.mp4', 0);
    process.kill(processesWith(file).find(({ program }) => program === process.execPath).pid, 9);
    await app.waitFor('ffmpeg stopped');
    expect(await allGone(file)).toBe(true);
  });

  it('and an encoder that never reads does not hold up the timers or the exit', async () => {
    const marker = join(scratchFolder(), 'never-reads');
    writeFileSync(marker, '');
    const ffmpegPath = standIn(`exec tail -f ${marker}`);
    const app = startCameraApp('videoRecorder', { file: 'front.mp4', ffmpegPath });
    await app.waitFor('it did nothing for 10 s');
    const before = lastFrameMs(app);
    await until(() => lastFrameMs(app) > before);
    app.child.kill('SIGINT');
    const { code, output } = await app.exited;
    expect([code, output.match(/ffmpeg stopped/g).length]).toEqual([0, 1]);
    expect(processesWith(marker)).toEqual([]);
  });
});
