import { createSocket } from 'node:dgram';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineApp, defineNode, runApp } from 'unros';
import { videoSource, videoStreamer } from 'unros/actors';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../../support/needs.js';
import { scratchFolder, start, until } from '../../support/processes.js';
import { run } from './run.js';
import {
  colourOf,
  ffmpeg,
  frameOf,
  frames,
  processesWith,
  standIn,
  startCameraApp,
} from './videos.js';

const bind = (port) =>
  new Promise((resolve) => {
    const socket = createSocket('udp4').on('error', () => resolve(void socket.close()));
    socket.bind(port, '127.0.0.1', () => resolve(socket));
  });

/** RTP takes two ports in a row. */
const freePortPair = () =>
  until(async () => {
    const first = await bind(0);
    const { port } = first.address();
    const second = await bind(port + 1);
    first.close();
    second?.close();
    return second && port;
  });

describeWith(['ffmpeg'], 'a video stream', () => {
  it('is received through its SDP file by a source that joins late', async () => {
    const sdpFile = join(scratchFolder(), 'robot.sdp');
    const port = await freePortPair();
    const early = await bind(port);
    const sender = startCameraApp('videoStreamer', { host: '127.0.0.1', port, sdpFile });
    await new Promise((resolve) => early.once('message', () => early.close(resolve)));
    expect(readFileSync(sdpFile, 'utf8')).toContain(`m=video ${port} RTP/AVP 96\r\n`);

    let seen;
    const viewer = defineNode('viewer', async (node) => {
      for await (const { width, height, data } of node.subscribe(frames)) {
        seen = [width, height, colourOf(data)];
        return node.stop();
      }
    });
    const receiver = defineApp('base', (app) => {
      app.add(viewer);
      app.add(videoSource({ frames, file: sdpFile }));
    });
    expect((await runApp(receiver, { logDir: false, logLevel: 'warn', signals: false })).code).toBe(
      0,
    );
    expect(seen).toEqual([160, 120, 'green']);
    sender.child.kill('SIGINT');
    expect((await sender.exited).code).toBe(0);
    expect(processesWith(`rtp://127.0.0.1:${port}`)).toEqual([]);
  });

  it('starts again after its encoder has ended', async () => {
    const port = await freePortPair();
    const socket = await bind(port);
    onTestFinished(() => void socket.close());
    const senders = new Set();
    socket.on('message', (packet) => senders.add(packet.readUInt32BE(8)));
    const app = startCameraApp('videoStreamer', { host: '127.0.0.1', port });
    await until(() => senders.size === 1);
    const running = processesWith(`rtp://127.0.0.1:${port}`);
    process.kill(running.find(({ program }) => program.endsWith('ffmpeg')).pid, 'SIGKILL');
    await until(() => senders.size === 2);
    expect(app.seen.output).toContain('broke off, and will be tried again: killed by SIGKILL');
  });

  it('keeps three frames for a slow encoder, and counts the rest as dropped', async () => {
    const [gate, taken] = ['gate', 'taken'].map((name) => join(scratchFolder(), name));
    const ffmpegPath = standIn(`until [ -e ${gate} ]; do sleep 0.05; done; exec cat >${taken}`);
    const frame = frameOf('grey', { width: 2048, height: 2048, format: 'gray' });
    let streamer;
    const camera = defineNode('camera', async (node) => {
      for (let sent = 0; sent < 5; sent++) {
        node.publish(frames, frame);
        await node.sleep(1);
      }
      writeFileSync(gate, '');
      await until(() => statSync(taken, { throwIfNoEntry: false })?.size > 4 * frame.data.length);
    });
    await run((app) => {
      streamer = app.add(videoStreamer({ frames, host: '127.0.0.1', port: 5004, ffmpegPath }));
      app.add(camera, { needs: [streamer] });
    }, true);
    expect((await streamer.done).value).toEqual({ written: 4, dropped: 1 });
  });

  it('refuses a host that is not just a host, and a port that is no port', () => {
    expect(() => videoStreamer({ frames, host: 'localhost?ttl=1', port: 5004 })).toThrow('"host"');
    expect(() => videoStreamer({ frames, host: 'localhost', port: 65535 })).toThrow('"port"');
  });
});

describeWith(['ffmpeg', 'Xvfb'], 'a video window', () => {
  it('shows the frames, and closes with the app', async () => {
    const screen = start('Xvfb', '-displayfd 1 -screen 0 160x120x24 -nolisten tcp'.split(' '));
    onTestFinished(async () => void (screen.child.kill(), await screen.exited));
    const DISPLAY = `:${(await until(() => /^(\d+)\n/.exec(screen.seen.stdout)))[1]}`;
    const title = `-window ${screen.child.pid}`;
    const app = startCameraApp('videoWindow', { title }, { DISPLAY, CLEANUP_MS: '0' });
    await app.waitFor('ready');
    const grab = `-f x11grab -draw_mouse 0 -i ${DISPLAY} -frames:v 1 -vf format=rgb24,crop=1:1`;
    await until(() => colourOf(ffmpeg(...`${grab} -f rawvideo -`.split(' '))) === 'green');
    expect(processesWith(title)).toHaveLength(2);
    app.child.kill('SIGINT');
    expect((await app.exited).code).toBe(0);
    expect(processesWith(title)).toEqual([]);
  });

  it.each([
    ['no display', { DISPLAY: '', WAYLAND_DISPLAY: '' }, /neither DISPLAY nor.*ssh -X/],
    ['a display that does not open', { DISPLAY: 'not a display' }, /cannot open a window.*ssh -X/],
    ['no ffplay', { PATH: '' }, /cannot find ffplay.*apt install ffmpeg/],
  ])('gives the remedy for %s', async (_, env, message) => {
    const { code, output } = await startCameraApp('videoWindow', {}, env).exited;
    expect([code, output]).toEqual([1, expect.stringMatching(message)]);
  });
});
