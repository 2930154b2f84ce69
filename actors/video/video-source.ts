import { createInterface } from 'node:readline';
import { defineNode, UnrosError, type NodeDefinition, type Scope } from 'unros';
import { probeFfmpeg, words, type Ffmpeg } from './ffmpeg.js';
import { isSide, MAX_SIDE, type VideoFrame } from './frame.js';
import { checkFrames, checkOption, type VideoOptions } from './options.js';
import { readPpm } from './ppm-reader.js';
import type { FfmpegOptions } from './programs.js';
import { Sidecar } from './sidecar.js';
import {
  checkReadable,
  inputOf,
  withoutSecrets,
  type Input,
  type InputOptions,
} from './source-input.js';

export interface VideoSourceOptions extends VideoOptions, InputOptions, FfmpegOptions {
  /** Plays a file over and over. */
  readonly loop?: boolean;
}

/** Prints each frame's time, in milliseconds, to the side channel. */
const PRINT_TIMES = [
  'settb=1/1000',
  'metadata=add:key=unros:value=1',
  String.raw`metadata=print:key=unros:direct=1:file='pipe\:3'`,
];

/**
 * A node that publishes `rgb24` frames. It is ready with the first. A file plays at its own pace on
 * the app's clock, and ends the node; a camera or stream that ends or falls silent fails it.
 */
export function videoSource(options: VideoSourceOptions): NodeDefinition<void, void> {
  checkFrames('videoSource', options);
  const { frames, size, framesPerSecond: rate, name = 'video-source' } = options;
  const isSize = size === undefined || (isSide(size.width) && isSide(size.height));
  checkOption('videoSource', isSize, `"size" must have a width and a height from 1 to ${MAX_SIDE}`);
  const isRate = rate === undefined || (Number.isFinite(rate) && rate > 0);
  checkOption('videoSource', isRate, `"framesPerSecond" must be above 0, not ${rate}`);
  const input = inputOf(options);

  return defineNode<void>(
    name,
    async (node) => {
      if (input.isLive && node.app.isSimulated) {
        const message = `${input.label} is live, and cannot run in simulated time. Use a video file.`;
        throw new UnrosError('VIDEO_SOURCE_FAILED', message);
      }
      const sidecar = await node.io(async () => {
        await checkReadable(input);
        const ffmpeg = await probeFfmpeg(options);
        return new Sidecar({ program: ffmpeg.program, args: decoderArgs(ffmpeg, input, options) });
      });
      node.onDrop(() => sidecar.release());
      node.defer((cleanup) => {
        sidecar.release();
        return cleanup.io(() => sidecar.unlessStalled(sidecar.exited));
      });

      let count = 0;
      for await (const frame of pacedFrames(node, sidecar, input)) {
        node.publish(frames, frame);
        if (count++ === 0) node.ready();
      }
      if (node.isCancelled) return;
      const { isClean, reason } = await node.io(() => sidecar.finish());
      if (isClean && count > 0 && !input.isLive) return;
      const remedy = input.isLive
        ? 'Check that it is on and not in use. To reconnect, add this node with "restart".'
        : 'Check that it is a video.';
      const why = isClean ? 'it gives no more frames' : withoutSecrets(reason);
      throw new UnrosError('VIDEO_SOURCE_FAILED', `cannot read ${input.label}: ${why}. ${remedy}`);
    },
    { reportsReady: true, publishes: [frames] },
  );
}

function decoderArgs(ffmpeg: Ffmpeg, input: Input, options: VideoSourceOptions): string[] {
  const { size, framesPerSecond, loop } = options;
  const filters = [
    ...(framesPerSecond ? [`fps=${framesPerSecond}`] : []),
    ...(size ? [`scale=${size.width}:${size.height}`] : []),
    'format=rgb24',
    ...(input.isLive ? [] : PRINT_TIMES),
  ];
  return [
    ...words('-nostdin -loglevel error'),
    // Each further thread holds a frame back.
    ...words(input.isLive ? '-threads 1' : `-stream_loop ${loop ? -1 : 0}`),
    ...input.args,
    ...ffmpeg.keepTimes,
    ...words(`-map 0:v:0 -vf ${filters.join()} -enc_time_base 1:1000`),
    ...words('-threads 1 -c:v ppm -f image2pipe -flush_packets 1 pipe:1'),
  ];
}

/** Gives each frame when it is due, and ends with the input or on cancellation. */
async function* pacedFrames(
  node: Scope,
  sidecar: Sidecar,
  input: Input,
): AsyncGenerator<VideoFrame> {
  const pictures = readPpm(sidecar.stdout);
  const times = input.isLive ? undefined : readTimes(sidecar);
  const next = async (): Promise<[VideoFrame | void, number | void]> => {
    try {
      return [(await pictures.next()).value, (await times?.next())?.value];
    } catch (error) {
      if (error instanceof UnrosError) throw error;
      // The pipe was closed from this side: by cancellation, or after a stall.
      return [undefined, undefined];
    }
  };
  let originMs: number | undefined;
  while (!node.isCancelled) {
    const [frame, ms] = await node.withCancel(
      () => sidecar.release(),
      () => node.io(() => sidecar.unlessStalled(next())),
    );
    if (!frame) return;
    if (typeof ms === 'number') {
      originMs ??= node.now() - ms;
      await node.sleep(Math.max(0, originMs + ms - node.now()));
    }
    yield frame;
  }
}

function readTimes({ sideChannel }: Sidecar): AsyncGenerator<number | void, void> {
  const reader = createInterface({ input: sideChannel });
  sideChannel.on('close', () => reader.close());
  // Taken now, since lines that come before there is an iterator are lost.
  const lines = reader[Symbol.asyncIterator]();
  return (async function* () {
    for await (const line of lines) {
      const time = /^frame:.*? pts:(-?\d+)?/.exec(line);
      if (time) yield time[1] === undefined ? undefined : Number(time[1]);
    }
  })();
}
