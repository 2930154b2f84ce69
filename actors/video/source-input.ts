import { access, constants } from 'node:fs/promises';
import { resolve } from 'node:path';
import { UnrosError } from 'unros';
import { words } from './ffmpeg.js';
import { checkOption } from './options.js';

/** Exactly one of `file`, `device` and `url`. */
export interface InputOptions {
  /** A video file, relative to the working directory. An `.sdp` file receives an RTP stream. */
  readonly file?: string;
  /** A camera: `/dev/video0` on Linux, its index on macOS, its name on Windows. */
  readonly device?: string;
  /** A stream, such as `rtsp://camera.local/main`. */
  readonly url?: string;
  /** Frames are scaled to this, and a camera is asked for it. */
  readonly size?: { readonly width: number; readonly height: number };
  /** Frames are dropped or repeated to give this rate, and a camera is asked for it. */
  readonly framesPerSecond?: number;
}

export interface Input {
  /** What to call it in a message. */
  readonly label: string;
  readonly args: readonly string[];
  /** Whether it sets its own pace and should never end. */
  readonly isLive: boolean;
  /** The file or device that must be readable. */
  readonly path?: string;
}

const SCHEMES = ['http', 'https', 'rtmp', 'rtmps', 'rtp', 'rtsp', 'rtsps', 'srt', 'tcp', 'udp'];

export function inputOf({ file, device, url, size, framesPerSecond }: InputOptions): Input {
  const given = [file, device, url].filter((each) => each !== undefined);
  const isOne = given.length === 1 && typeof given[0] === 'string' && given[0] !== '';
  checkOption('videoSource', isOne, 'give exactly one of "file", "device" and "url", as text');

  if (file !== undefined) {
    const path = resolve(file);
    const isLive = /\.sdp$/i.test(path);
    const format = isLive ? 'file,udp,rtp -analyzeduration 200000 -f sdp' : 'file';
    const args = [...words(`-protocol_whitelist ${format} -i`), `file:${path}`];
    return { label: path, path, isLive, args };
  }
  if (url !== undefined) {
    const [, scheme = '', rest] = /^(\w+)(:\/\/.*)$/.exec(url) ?? [];
    const rule = `"url" must start with one of ${SCHEMES.map((each) => `${each}://`).join(' ')}`;
    checkOption('videoSource', SCHEMES.includes(scheme.toLowerCase()), rule);
    const protocols = [...SCHEMES, 'tls', 'crypto', 'httpproxy'].join();
    const args = words(`-protocol_whitelist ${protocols} -analyzeduration 1000000 -i`);
    return {
      label: withoutSecrets(url),
      isLive: true,
      args: [...args, scheme.toLowerCase() + rest],
    };
  }

  const wishes = [
    ...(size ? ['-video_size', `${size.width}x${size.height}`] : []),
    ...(framesPerSecond ? ['-framerate', String(framesPerSecond)] : []),
  ];
  const camera = (driver: string, name: string): Input => ({
    label: device!,
    isLive: true,
    args: ['-f', driver, ...wishes, '-i', name],
  });
  if (process.platform === 'darwin') return camera('avfoundation', `${device}:none`);
  if (process.platform === 'win32') return camera('dshow', `video=${device}`);
  return { ...camera('v4l2', resolve(device!)), path: resolve(device!) };
}

export async function checkReadable({ path, isLive }: Input): Promise<void> {
  if (path === undefined) return;
  try {
    await access(path, constants.R_OK);
  } catch (cause) {
    const isCamera = isLive && path.startsWith('/dev/');
    const problem =
      (cause as NodeJS.ErrnoException).code === 'EACCES'
        ? `permission denied. ${isCamera ? 'Add your user to the "video" group' : 'Check its owner'}`
        : `it does not exist. ${isCamera ? 'Plug it in, or see "ls /dev/video*"' : 'Check the name'}`;
    throw new UnrosError('VIDEO_SOURCE_FAILED', `cannot open ${path}: ${problem}.`, { cause });
  }
}

/** A camera's URL often holds its password, which must not reach the log. */
export function withoutSecrets(text: string): string {
  return text
    .replace(/(\w:\/\/)[^/\s]*@/g, '$1***@')
    .replace(/(\w:\/\/[^?\s]*\?)\S*[^\s:;]/g, '$1***');
}
