import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineTopic } from 'unros';
import { findProgram } from '../../support/programs.js';
import { scratchFolder, start } from '../../support/processes.js';

export const frames = defineTopic('camera/frames');
export const COLOURS = {
  red: [220, 20, 20],
  green: [20, 220, 20],
  blue: [20, 20, 220],
  grey: [128, 128, 128],
  black: [0, 0, 0],
};

export const ffmpeg = (...args: string[]) =>
  execFileSync('ffmpeg', ['-v', 'error', ...args], { stdio: ['ignore', 'pipe', 'ignore'] });

export function frameOf(colour, { width = 64, height = 48, format = 'rgb24' } = {}) {
  const rgb = COLOURS[colour];
  if (format === 'jpeg') {
    const source = `color=0x${Buffer.from(rgb).toString('hex')}:${width}x${height}`;
    const data = ffmpeg('-f', 'lavfi', '-i', source, '-frames:v', '1', '-f', 'mjpeg', '-');
    return { width, height, format, data };
  }
  const pixel = { rgb24: rgb, rgba: [...rgb, 255], gray: [rgb[0]] }[format];
  const data = Buffer.alloc(width * height * pixel.length, Buffer.from(pixel));
  return { width, height, format, data };
}

export const colourOf = (pixel) =>
  Object.keys(COLOURS).find((name) => COLOURS[name].every((c, i) => Math.abs(c - pixel[i]) < 16)) ??
  `rgb(${[...pixel.slice(0, 3)]})`;

/** Decodes a video: its size, and the time and the colour at the centre of each frame. */
export function decode(file) {
  const entries = 'stream=width,height:packet=pts_time:format=duration';
  const args = ['-v', 'quiet', '-show_entries', entries, '-of', 'json', `file:${file}`];
  const { streams, packets, format } = JSON.parse(execFileSync('ffprobe', args).toString());
  const output = '-vsync passthrough -vf format=rgb24,crop=1:1 -f rawvideo -'.split(' ');
  const pixels = ffmpeg('-i', `file:${file}`, ...output);
  const all = Array.from({ length: pixels.length / 3 }, (_, index) => [
    Math.round(packets[index].pts_time * 1000),
    colourOf(pixels.subarray(index * 3)),
  ]);
  return {
    size: [streams[0].width, streams[0].height],
    durationMs: format.duration * 1000,
    frames: all,
    changes: all.filter(([, colour], index) => colour !== all[index - 1]?.[1]),
  };
}

/** A program that answers `-version` as ffmpeg does, and otherwise runs these shell commands. */
export function standIn(commands, first = '') {
  const path = join(scratchFolder(), 'ffmpeg');
  const real = `FFMPEG=${findProgram('ffmpeg')}; [ "$1" = -version ] && exec $FFMPEG -version`;
  writeFileSync(path, `#!/bin/sh\n${first}\n${real}\n${commands}\n`, { mode: 0o755 });
  return path;
}

/** The live processes that have `text` in their command line. */
export function processesWith(text) {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const command = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0');
      const isSidecar = !command.some((word) => word.endsWith('camera-app.mjs'));
      const isMatch = isSidecar && command.some((word) => word.includes(text));
      return isMatch ? [{ pid: Number(pid), program: command[0] }] : [];
    } catch {
      return [];
    }
  });
}

/** Starts `camera-app.mjs` in a process group of its own, as a terminal would. */
export function startCameraApp(maker, options, env = {}) {
  const script = fileURLToPath(new URL('fixtures/camera-app.mjs', import.meta.url));
  const args = [script, scratchFolder(), maker, JSON.stringify(options)];
  return start(process.execPath, args, { detached: true, env: { ...process.env, ...env } });
}
