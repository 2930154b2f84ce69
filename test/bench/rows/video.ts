import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineTopic } from 'unros';
import { findFfmpeg, videoRecorder, type VideoFrame } from 'unros/actors';
import { inRealNode } from '../fixtures.js';
import { figure, median, verify, type Row } from '../row.js';

const frames = defineTopic<VideoFrame>('camera/frames');
const [width, height] = [1280, 720];
const SECONDS = 10;

/** One second of a moving test picture with sensor noise. */
async function footage() {
  const source = `testsrc2=${width}x${height}:r=30:d=1,noise=alls=6:allf=t`;
  const args = `-v error -f lavfi -i ${source} -pix_fmt rgb24 -f rawvideo -`.split(' ');
  const bytes = execFileSync(await findFfmpeg(), args, { maxBuffer: 2 ** 27 });
  const size = width * height * 3;
  return Array.from({ length: 30 }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
}

/** The ticks of a 100 Hz loop, beside a camera and its recorder if there are pictures. */
async function ticks(pictures?: Buffer[]) {
  const logDir = mkdtempSync(join(tmpdir(), 'unros-'));
  return inRealNode(
    async (node) => {
      const recorder = pictures && node.add(videoRecorder({ frames, file: 'bench.mp4' }));
      await recorder?.ready;
      const count = { ticks: 0, frames: 0 };
      const publish = () => {
        const data = pictures[count.frames++ % pictures.length];
        node.publish(frames, { width, height, format: 'rgb24', data });
      };
      const timers = [
        node.every(10, () => count.ticks++),
        pictures && node.every(1000 / 30, publish),
      ];
      await node.sleep(SECONDS * 1000 + 5);
      for (const timer of timers) timer?.cancel();
      const { written = 0, dropped = 0 } = (await recorder?.cancel())?.value ?? {};
      verify(written + dropped, count.frames);
      return { ...count, dropped };
    },
    { logDir },
  ).finally(() => rmSync(logDir, { recursive: true }));
}

export default async (): Promise<Row[]> => {
  const pictures = await footage();
  const rounds = [];
  for (let round = 0; round < 3; round++) rounds.push([await ticks(), await ticks(pictures)]);
  const [alone, beside] = [0, 1].map((side) => median(rounds.map((round) => round[side].ticks)));
  const dropped = median(rounds.map(([, recording]) => recording.dropped));
  const lost = (1 - beside / alone) * 100;
  return [
    {
      work: 'A 100 Hz loop while 720p is recorded at 30 fps',
      peer: 'the loop alone',
      target: 'at most 1% of its ticks',
      measured: `${figure(lost)}% (${beside} against ${alone}; ${dropped} frames dropped)`,
      met: lost <= 1 && dropped === 0,
    },
  ];
};
