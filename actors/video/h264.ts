import { words, type Ffmpeg } from './ffmpeg.js';
import type { VideoFrame } from './frame.js';
import { STREAM_INPUT } from './matroska.js';

/** A filter that fits frames of any size into that of the first, with black bars if need be. */
export function fitFilter({ width, height }: VideoFrame): string {
  // H.264 needs even sides. Padding after the colours are halved would cut off an odd one.
  const isOdd = width % 2 === 1 || height % 2 === 1;
  const fitted = `'min(${width},max(2,${height}*iw/ih))':'min(${height},max(2,${width}*ih/iw))'`;
  return [
    `scale=${fitted}:out_color_matrix=bt709:out_range=tv`,
    isOdd ? 'format=yuv444p' : 'format=yuv420p',
    `pad=${width + (width % 2)}:${height + (height % 2)}:(${width}-iw)/2:(${height}-ih)/2`,
    'setsar=1',
  ].join(',');
}

/** The arguments that encode the stream of frames, up to those that say where it goes. */
export function encoderArgs(ffmpeg: Ffmpeg, first: VideoFrame): string[] {
  return [
    ...words('-nostdin -loglevel error -filter_threads 1'),
    ...STREAM_INPUT,
    ...ffmpeg.keepTimes,
    // Without zerolatency the encoder would hold frames that a power cut then loses.
    ...words(`
      -enc_time_base 1:1000 -vf ${fitFilter(first)} -pix_fmt yuv420p
      -colorspace bt709 -color_primaries bt709 -color_trc bt709 -color_range tv
      -c:v libx264 -preset ultrafast -tune zerolatency
      -force_key_frames expr:if(isnan(prev_forced_t),1,gte(t,prev_forced_t+1))
    `),
  ];
}
