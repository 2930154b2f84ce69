import { extname } from 'node:path';
import { defineNode, type NodeDefinition } from 'unros';
import { feedFrames, type FrameCounts } from './feed.js';
import { probeFfmpeg, words } from './ffmpeg.js';
import { encoderArgs } from './h264.js';
import { checkFrames, checkOption, type VideoOptions } from './options.js';
import { outputPath } from './output-path.js';
import type { FfmpegOptions } from './programs.js';
import { VideoFile } from './video-file.js';

export interface VideoRecorderOptions extends VideoOptions, FfmpegOptions {
  /** A `.mp4`, `.mov` or `.mkv` file, relative to the run folder. */
  readonly file: string;
}

// Short, complete pieces, each written at once: the file plays wherever it is cut off.
const FRAGMENTS = '-movflags +empty_moov+default_base_moof -frag_duration 400000';
const CONTAINERS = new Map([
  ['.mp4', `-f mp4 ${FRAGMENTS}`],
  ['.mov', `-f mov ${FRAGMENTS}`],
  ['.mkv', '-f matroska -cluster_time_limit 390'],
]);

/**
 * A helper node that encodes frames into a file whose time is the log's. It is ready with the
 * file's path, or fails with `FFMPEG_NOT_FOUND`. On cancellation it finishes the file.
 */
export function videoRecorder(
  options: VideoRecorderOptions,
): NodeDefinition<FrameCounts, { readonly file: string | undefined }> {
  checkFrames('videoRecorder', options);
  const { frames, name = 'video-recorder' } = options;
  const container = CONTAINERS.get(extname(String(options.file)).toLowerCase());
  const rule = `"file" must be a name that ends in .mp4, .mov or .mkv, not ${options.file}`;
  checkOption('videoRecorder', container !== undefined, rule);

  return defineNode<FrameCounts, { readonly file: string | undefined }>(
    name,
    (node) => {
      const path = outputPath(node, options.file);
      if (path === undefined) {
        node.log.info(`This run has no folder, so ${options.file} is not recorded`);
        node.ready({ file: undefined });
        return { written: 0, dropped: 0 };
      }
      return feedFrames(node, frames, async () => {
        const ffmpeg = await probeFfmpeg(options);
        const file = await VideoFile.create(path);
        const output = [...words(`${container} -flush_packets 1 -y`), `file:${file.path}`];
        return {
          ready: { file: file.path },
          isLive: false,
          command: (first) => ({
            program: ffmpeg.program,
            args: [...encoderArgs(ffmpeg, first), ...output],
            // On a busy machine, an encoder may not even have started within a second.
            graceMs: 5000,
          }),
          ended: ({ reason }) => {
            const message = `The video ${file.path} ends here, because ffmpeg stopped: ${reason}`;
            node.log.error(message, { code: 'FFMPEG_FAILED' });
          },
          close: () => file.close(),
        };
      });
    },
    { helper: true, reportsReady: true, subscribes: [frames] },
  );
}
