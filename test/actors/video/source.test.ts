import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { defineNode } from 'unros';
import { videoSource } from 'unros/actors';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../../support/needs.js';
import { scratchFolder } from '../../support/processes.js';
import { run } from './run.js';
import { colourOf, ffmpeg, frames, processesWith } from './videos.js';

/** Three red frames, at 0, 100 and 400 ms. */
function clip(name = 'clip.mkv') {
  const file = join(scratchFolder(), name);
  const source = 'color=0xdc1414:64x48:r=10,setpts=N*N';
  ffmpeg('-f', 'lavfi', '-i', source, '-frames:v', '3', '-vsync', 'passthrough', `file:${file}`);
  return file;
}

async function watch(options, { count = Infinity, isReal = false } = {}) {
  const seen = [];
  let source;
  const viewer = defineNode('viewer', async (node) => {
    for await (const { width, height, data } of node.subscribe(frames)) {
      if (seen.push([node.now(), `${width}x${height} ${colourOf(data)}`]) === count)
        return node.stop();
    }
  });
  await run((app) => {
    app.add(viewer, { helper: true });
    source = app.add(videoSource({ frames, ...options }));
  }, isReal);
  return { seen, ...(await source.done) };
}

describeWith(['ffmpeg'], 'videoSource', () => {
  it("publishes a file's frames at their own times, in simulated time, and ends", async () => {
    const { seen, status } = await watch({ file: clip('-concat:a|b.mkv') });
    expect(seen).toEqual([0, 100, 400].map((ms) => [ms, '64x48 red']));
    expect(status).toBe('done');
  });

  it('loops, scales and changes the rate, and leaves no ffmpeg when cancelled', async () => {
    const options = { file: clip(), loop: true, size: { width: 9, height: 7 }, framesPerSecond: 5 };
    const { seen, status } = await watch(options, { count: 10 });
    expect(seen).toEqual(Array.from({ length: 10 }, (_, index) => [index * 200, '9x7 red']));
    expect([status, processesWith(options.file)]).toEqual(['cancelled', []]);
  });

  it('reads a stream, fails when it ends, and keeps its password out of the error', async () => {
    const bytes = readFileSync(clip());
    const server = createServer(({ url }, response) =>
      url.startsWith('/live') ? response.end(bytes) : response.writeHead(404).end(),
    );
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void server.close());
    const base = `http://admin:hunter2@127.0.0.1:${server.address().port}`;

    const live = await watch({ url: `${base}/live?key=hunter2` }, { isReal: true });
    expect(live.seen.map(([, picture]) => picture)).toEqual(Array(3).fill('64x48 red'));
    expect(live.error.message).toMatch(/gives no more frames.*"restart"/);
    const missing = await watch({ url: `${base}/other?key=hunter2` }, { isReal: true });
    expect(missing.error.message).toContain('404');
    expect(live.error.message + missing.error.message).not.toContain('hunter2');
  });

  it('names a file that is missing or is no video, and a device that is no camera', async () => {
    const text = join(scratchFolder(), 'notes.mp4');
    writeFileSync(text, 'not a video');
    const errorOf = async (options) => (await watch(options, { isReal: true })).error.message;
    expect(await errorOf({ file: `${text}.gone` })).toContain('.gone: it does not exist');
    expect(await errorOf({ file: text })).toMatch(/Invalid data.*Check that it is a video/);
    expect(await errorOf({ device: '/dev/video-none' })).toContain('Plug it in');
    expect(await errorOf({ device: text })).toMatch(/ioctl.*not in use/);
  });

  it('refuses a live source in simulated time', async () => {
    const { error } = await watch({ device: '/dev/video-none' });
    expect(error.message).toContain('cannot run in simulated time');
  });

  it('takes exactly one input, and no URL that is not a stream', () => {
    expect(() => videoSource({ frames })).toThrow('exactly one');
    expect(() => videoSource({ frames, file: 'a.mp4', device: '0' })).toThrow('exactly one');
    for (const url of ['file:///a.mp4', 'concat:a|b', '-version']) {
      expect(() => videoSource({ frames, url })).toThrow('"url" must start with');
    }
  });
});
