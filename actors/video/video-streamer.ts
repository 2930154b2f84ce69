import { lookup } from 'node:dns/promises';
import { mkdir, writeFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { dirname } from 'node:path';
import { defineNode, UnrosError, type NodeDefinition } from 'unros';
import { feedFrames, type FrameCounts } from './feed.js';
import { probeFfmpeg, words } from './ffmpeg.js';
import { encoderArgs } from './h264.js';
import { checkFrames, checkOption, type VideoOptions } from './options.js';
import { outputPath } from './output-path.js';
import type { FfmpegOptions } from './programs.js';

export interface VideoStreamerOptions extends VideoOptions, FfmpegOptions {
  /** The receiver. It gets RTP on `port`, and RTCP on the next one. */
  readonly host: string;
  readonly port: number;
  /** The file that a player opens, relative to the run folder: `stream.sdp` by default. */
  readonly sdpFile?: string;
  /** The most that the stream may use: 2,000,000 by default. */
  readonly bitsPerSecond?: number;
}

const RETRY_MS = 2000;
const REPORT_EVERY_MS = 60_000;

/** A helper node that sends frames as H.264 over RTP. It is ready with the SDP file's path. */
export function videoStreamer(
  options: VideoStreamerOptions,
): NodeDefinition<FrameCounts, { readonly sdpFile: string | undefined }> {
  checkFrames('videoStreamer', options);
  const { frames, host, port, bitsPerSecond = 2_000_000, name = 'video-streamer' } = options;
  const isHost = typeof host === 'string' && (isIP(host) !== 0 || /^\w[\w.-]*$/.test(host));
  checkOption('videoStreamer', isHost, `"host" must be a host name or an IP address, not ${host}`);
  const isPort = Number.isInteger(port) && port >= 1 && port <= 65534;
  checkOption('videoStreamer', isPort, `"port" must be from 1 to 65534, not ${port}`);
  const isRate = Number.isInteger(bitsPerSecond) && bitsPerSecond >= 10_000;
  checkOption('videoStreamer', isRate, '"bitsPerSecond" must be a whole number, at least 10000');

  return defineNode<FrameCounts, { readonly sdpFile: string | undefined }>(
    name,
    (node) =>
      feedFrames(node, frames, async () => {
        const ffmpeg = await probeFfmpeg(options);
        const address = await addressOf(host);
        const sdpFile = outputPath(node, options.sdpFile ?? 'stream.sdp');
        if (sdpFile) {
          await mkdir(dirname(sdpFile), { recursive: true });
          await writeFile(sdpFile, description(address, port));
        }
        node.log.info(`Streaming ${frames.name} to ${host} port ${port}`, { sdpFile });
        const output = [
          ...words(`-maxrate ${bitsPerSecond} -bufsize ${bitsPerSecond} -f rtp -payload_type 96`),
          urlOf(address, port),
        ];
        let reportedAtMs = -Infinity;
        return {
          ready: { sdpFile },
          isLive: true,
          // ffmpeg ends when the network is unreachable, and a robot's radio comes and goes.
          retryMs: RETRY_MS,
          command: (first) => ({
            program: ffmpeg.program,
            args: [...encoderArgs(ffmpeg, first), ...output],
            graceMs: 300,
          }),
          ended: ({ reason }) => {
            if (node.now() - reportedAtMs < REPORT_EVERY_MS) return;
            reportedAtMs = node.now();
            const message = `The stream to ${host} broke off, and will be tried again: ${reason}`;
            node.log.error(message, { code: 'FFMPEG_FAILED' });
          },
        };
      }),
    { helper: true, reportsReady: true, subscribes: [frames] },
  );
}

async function addressOf(host: string): Promise<string> {
  try {
    return (await lookup(host)).address;
  } catch (cause) {
    const message = `cannot find the host ${host}. Check its name, or give its IP address.`;
    throw new UnrosError('HOST_NOT_FOUND', message, { cause });
  }
}

function urlOf(address: string, port: number): string {
  // ffmpeg binds a port of its own, on every interface unless it is told one.
  const local = /^(127\.|::1$)/.test(address) ? `&localaddr=${address}` : '';
  return `rtp://${isIP(address) === 6 ? `[${address}]` : address}:${port}?pkt_size=1200${local}`;
}

/** It names no size: that comes with each key frame, so a player can join at any time. */
function description(address: string, port: number): string {
  const connection = `IN IP${isIP(address)} ${address}`;
  const lines = [
    'v=0',
    `o=- 0 0 ${connection}`,
    's=unros',
    `c=${connection}`,
    't=0 0',
    `m=video ${port} RTP/AVP 96`,
    'a=rtpmap:96 H264/90000',
    'a=fmtp:96 packetization-mode=1',
  ];
  return lines.map((line) => `${line}\r\n`).join('');
}
