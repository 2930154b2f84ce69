import { UnrosError } from 'unros';
import { isSide, MAX_SIDE, type VideoFrame } from './frame.js';

const HEADER = /^P6\n(\d+) (\d+)\n255\n/;
const MAX_HEADER_LENGTH = 32;

/** Cuts the stream of PPM pictures that ffmpeg writes into frames. Half a picture is left out. */
export async function* readPpm(chunks: AsyncIterable<Buffer>): AsyncGenerator<VideoFrame, void> {
  let header = '';
  let frame: VideoFrame | undefined;
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      if (!frame) {
        header += String.fromCharCode(chunk[at++]!);
        frame = frameAfter(header);
        continue;
      }
      const part = chunk.subarray(at, at + frame.data.length - filled);
      frame.data.set(part, filled);
      at += part.length;
      filled += part.length;
      if (filled < frame.data.length) break;
      yield frame;
      [header, frame, filled] = ['', undefined, 0];
    }
  }
}

/** An empty frame, once the header is whole. */
function frameAfter(header: string): VideoFrame | undefined {
  const match = HEADER.exec(header);
  if (!match && header.length < MAX_HEADER_LENGTH) return undefined;
  if (!match)
    throw new UnrosError('INVALID_FRAME', 'ffmpeg wrote something that is not a picture.');
  const [width, height] = [Number(match[1]), Number(match[2])];
  if (!isSide(width) || !isSide(height)) {
    const remedy = 'Give videoSource a smaller "size".';
    const message = `frames of ${width}x${height} are over the limit of ${MAX_SIDE} a side. ${remedy}`;
    throw new UnrosError('INVALID_FRAME', message);
  }
  return { width, height, format: 'rgb24', data: new Uint8Array(width * height * 3) };
}
