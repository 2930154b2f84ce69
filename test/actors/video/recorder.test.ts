import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { defineNode } from 'unros';
import { findFfmpeg, videoRecorder } from 'unros/actors';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { describeWith } from '../../support/needs.js';
import { scratchFolder, start } from '../../support/processes.js';
import { findProgram } from '../../support/programs.js';
import { runSetUp } from '../../support/simulated.js';
import { run } from './run.js';
import { decode, frameOf, frames, standIn } from './videos.js';

/** Publishes each `[ms, frame]` at its time, and ends at `endMs`. */
async function record(script, { endMs = 0, ...options } = {}) {
  let recorder;
  const camera = defineNode('camera', async (node) => {
    for (const [ms, frame] of script) {
      if (ms > node.now()) await node.sleep(ms - node.now());
      node.publish(frames, frame);
    }
    await node.sleep(Math.max(0, endMs - node.now()));
  });
  const result = await run((app) => {
    recorder = app.add(videoRecorder({ frames, file: 'front.mp4', ...options }));
    app.add(camera);
  });
  return { ...result, ...(await recorder.ready), counts: (await recorder.done).value };
}

const steady = (count, frame) => Array.from({ length: count }, (_, index) => [index * 40, frame]);

describeWith(['ffmpeg'], 'videoRecorder', () => {
  it('encodes every frame of a simulated run into the run folder', async () => {
    const { file, folder, counts, problems } = await record(steady(50, frameOf('red')));
    expect([dirname(file), readdirSync(folder)]).toEqual([folder, ['front.mp4']]);
    expect(decode(file).frames).toEqual(steady(50, 'red'));
    expect([counts, problems]).toEqual([{ written: 50, dropped: 0 }, []]);
  });

  it.each(['front.mp4', 'front.MKV', 'front.mov'])(
    "gives %s the log's time, though frames come late, slowly and with gaps",
    async (name) => {
      const script = [
        [1500, frameOf('red')],
        [1507, frameOf('green')],
        [4321, frameOf('blue')],
        [20_003, frameOf('red')],
      ];
      const video = decode((await record(script, { file: name, endMs: 25_000 })).file);
      expect(video.changes).toEqual([
        [0, 'red'],
        [1507, 'green'],
        [4321, 'blue'],
        [20_003, 'red'],
      ]);
      expect(Math.abs(video.durationMs - 25_000)).toBeLessThan(250);
    },
  );

  it('takes RGBA and grey frames, odd sizes, and a change of size in mid-run', async () => {
    const { file } = await record([
      [0, frameOf('red', { width: 65, height: 49 })],
      [40, frameOf('green', { width: 65, height: 49, format: 'rgba' })],
      [80, frameOf('grey', { width: 301, height: 99, format: 'gray' })],
      [120, frameOf('blue', { width: 1, height: 1 })],
      [160, { ...frameOf('red'), data: new Uint8ClampedArray(frameOf('red').data) }],
    ]);
    const video = decode(file);
    expect(video.size).toEqual([66, 50]);
    expect(video.frames.map(([, colour]) => colour).join()).toBe('red,green,grey,blue,red');
  });

  it('takes JPEG frames of changing size, and goes on past a damaged one', async () => {
    const jpeg = (colour, width) => frameOf(colour, { width, format: 'jpeg' });
    const damaged = { ...jpeg('blue'), data: Uint8Array.of(0xff, 0xd8, 1, 2, 3) };
    const script = [jpeg('red'), damaged, jpeg('green', 128), frameOf('red'), jpeg('blue', 32)];
    const { file, problems } = await record(script.map((frame, index) => [index * 40, frame]));
    expect(decode(file).frames).toEqual([
      [0, 'red'],
      [80, 'green'],
      [160, 'blue'],
    ]);
    expect(problems[0]).toContain('it is rgb24 after jpeg');
  });

  it('refuses a bad frame by name, at most once in 5 s, and records the rest', async () => {
    const good = frameOf('red');
    const { file, counts, problems, code } = await record([
      [0, { ...good, data: good.data.subarray(1) }],
      [4999, null],
      [5000, frameOf('red', { width: 8193, height: 1 })],
      [10_000, { ...good, format: 'toString' }],
      [10_040, good],
    ]);
    expect(problems).toEqual([
      expect.stringContaining('camera/frames: 64x48 rgb24 takes 9216 bytes, but its data has 9215'),
      expect.stringContaining('from 1 to 8192, not 8193 and 1'),
      expect.stringContaining('must be rgb24, rgba, gray or jpeg, not toString'),
      expect.stringContaining('Not every frame of camera/frames was used'),
    ]);
    expect([code, counts]).toEqual([0, { written: 1, dropped: 4 }]);
    expect(decode(file).changes).toEqual([[0, 'red']]);
  });

  it.each(['-i.mp4', 'pipe:1.mp4', `new/$(true) '%d" 映像.mp4`])(
    'takes %s as the name of a file',
    async (name) => {
      const { file } = await record(steady(1, frameOf('red')), { file: name });
      expect([file.endsWith(`/${name}`), decode(file).frames]).toEqual([true, [[0, 'red']]]);
    },
  );

  it('overwrites no file, and leaves none behind without frames', async () => {
    const taken = join(scratchFolder(), 'front.mp4');
    writeFileSync(taken, 'earlier');
    const { file } = await record([], { file: taken, endMs: 100 });
    expect([basename(file), existsSync(file)]).toEqual(['front-2.mp4', false]);
    expect(readFileSync(taken, 'utf8')).toBe('earlier');
  });

  it('lets a run without a folder go on without video', async () => {
    let recorder;
    const { code } = await runSetUp((app) => {
      recorder = app.add(videoRecorder({ frames, file: 'front.mp4' }));
      app.add(
        defineNode('pilot', (node) => node.sleep(100)),
        { needs: [recorder] },
      );
    });
    expect([code, await recorder.ready]).toEqual([0, { file: undefined }]);
  });

  it('is not held up by a noisy encoder', async () => {
    const ffmpegPath = standIn('yes noise | head -c 20000000 >&2; exec $FFMPEG "$@"');
    const { file, problems } = await record(steady(5, frameOf('red')), { ffmpegPath });
    expect([decode(file).frames.length, problems]).toEqual([5, []]);
  });

  it.each([
    ['dies', 'echo "Segmentation fault" >&2; exit 139', 'Segmentation fault'],
    ['runs out of space', 'trap "" XFSZ; ulimit -f 4; exec $FFMPEG "$@"', 'File too large'],
  ])('logs one error when the encoder %s, and the app goes on', async (_, commands, reason) => {
    const script = steady(200, frameOf('red'));
    const { code, counts, problems } = await record(script, { ffmpegPath: standIn(commands) });
    expect(problems).toEqual([
      expect.stringContaining(reason),
      expect.stringContaining('Not every'),
    ]);
    expect([code, counts.written + counts.dropped]).toEqual([0, 200]);
  });

  it.each([
    ['64 MiB', frameOf('grey', { width: 2048, height: 2048, format: 'gray' }), 16],
    ['1,024 frames', frameOf('grey', { width: 2, height: 2, format: 'gray' }), 1024],
  ])('holds %s for a slow encoder, and counts what it drops', async (_, frame, held) => {
    // It is not ready, so takes no frame, before the gate opens.
    const gate = join(scratchFolder(), 'gate');
    const ffmpegPath = standIn('cat >/dev/null', `until [ -e ${gate} ]; do sleep 0.05; done`);
    let recorder;
    const camera = defineNode('camera', async (node) => {
      for (let sent = 0; sent <= held; sent++) {
        node.publish(frames, frame);
        await node.yield();
      }
      await node.sleep(1);
      writeFileSync(gate, '');
    });
    const { problems } = await run((app) => {
      recorder = app.add(videoRecorder({ frames, file: 'front.mp4', ffmpegPath }));
      app.add(camera);
    }, true);
    expect((await recorder.done).value).toEqual({ written: held, dropped: 1 });
    expect(problems[0]).toContain('Dropping frames of camera/frames');
  });
});

describeWith(['ffmpeg'], 'finding ffmpeg', () => {
  const setEnv = (values) => {
    for (const [name, value] of Object.entries(values)) vi.stubEnv(name, value);
    onTestFinished(() => void vi.unstubAllEnvs());
  };

  it('takes the option, then the variable, then PATH', async () => {
    const [option, variable] = [standIn(''), standIn('')];
    expect(await findFfmpeg()).toBe(findProgram('ffmpeg'));
    setEnv({ UNROS_FFMPEG: variable });
    expect(await findFfmpeg({ ffmpegPath: option })).toBe(option);
    expect(await findFfmpeg()).toBe(variable);
  });

  it('falls back on ffmpeg-static', async () => {
    // An offline install leaves the package out, so there is one like it on NODE_PATH too.
    const [FFMPEG_BIN, NODE_PATH] = [standIn(''), scratchFolder()];
    writeFileSync(join(NODE_PATH, 'ffmpeg-static.js'), 'module.exports = process.env.FFMPEG_BIN');
    const script = "import('unros/actors').then((m) => m.findFfmpeg()).then(console.log)";
    const finder = start(process.execPath, ['-e', script], { env: { FFMPEG_BIN, NODE_PATH } });
    expect((await finder.exited).output).toBe(`${FFMPEG_BIN}\n`);
  });

  it('takes no other when the chosen one is missing', async () => {
    await expect(findFfmpeg({ ffmpegPath: '/no/ffmpeg' })).rejects.toThrow('is /no/ffmpeg');
  });

  it('fails the node with the remedy, which an app can catch and go on from', async () => {
    // FFMPEG_BIN is where ffmpeg-static says that its binary is.
    setEnv({ PATH: '', FFMPEG_BIN: '/no/ffmpeg' });
    let recorder;
    const { code } = await run((app) => {
      recorder = app.add(videoRecorder({ frames, file: 'a.mp4' }), { onFailure: 'continue' });
      app.add(defineNode('pilot', (node) => node.sleep(1000)));
    });
    expect(code).toBe(0);
    await expect(recorder.ready).rejects.toMatchObject({
      code: 'FFMPEG_NOT_FOUND',
      message: expect.stringContaining('sudo apt install ffmpeg'),
    });
  });
});

describe('the options of videoRecorder', () => {
  it('are checked at once', () => {
    expect(() => videoRecorder({ frames, file: 'front.gif' })).toThrow('.mp4, .mov or .mkv');
    expect(() => videoRecorder({ frames: 'camera', file: 'a.mp4' })).toThrow('must be a topic');
  });
});
