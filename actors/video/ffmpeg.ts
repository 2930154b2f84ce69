import { UnrosError } from 'unros';
import { findFfmpeg, type FfmpegOptions } from './programs.js';
import { Sidecar } from './sidecar.js';

export interface Ffmpeg {
  readonly program: string;
  /** The arguments that make it keep each frame's time. Their name changed in 5.1. */
  readonly keepTimes: readonly string[];
}

/** Splits arguments that hold no text of the user's. */
export function words(text: string): string[] {
  return text.trim().split(/\s+/);
}

/** Finds ffmpeg, and checks that it runs. */
export async function probeFfmpeg(options: FfmpegOptions): Promise<Ffmpeg> {
  const program = await findFfmpeg(options);
  const probe = new Sidecar({ program, args: ['-version'] });
  let banner = '';
  probe.stdout.setEncoding('utf8').on('data', (text) => (banner = (banner + text).slice(0, 200)));
  const { isClean, reason } = await probe.finish();
  if (!isClean) {
    const remedy = 'Reinstall it, or set UNROS_FFMPEG to another.';
    throw new UnrosError('FFMPEG_FAILED', `${program} does not run: ${reason}. ${remedy}`);
  }
  const isOld = /version n?([0-4]\.|5\.0)/.test(banner);
  return { program, keepTimes: [isOld ? '-vsync' : '-fps_mode', 'passthrough'] };
}
