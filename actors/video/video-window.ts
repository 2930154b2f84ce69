import { defineNode, UnrosError, type NodeDefinition } from 'unros';
import { feedFrames, type FrameCounts } from './feed.js';
import { words } from './ffmpeg.js';
import { STREAM_INPUT } from './matroska.js';
import { checkFrames, type VideoOptions } from './options.js';
import { findFfplay } from './programs.js';
import { Sidecar, type Command } from './sidecar.js';

export interface VideoWindowOptions extends VideoOptions {
  /** The topic's name by default. */
  readonly title?: string;
  /** The ffplay program to use. By default `UNROS_FFPLAY`, then `PATH`. */
  readonly ffplayPath?: string;
}

/**
 * A helper node that shows frames in a window. It fails with `FFPLAY_NOT_FOUND` or `NO_DISPLAY`.
 * Cancellation closes the window; closing the window leaves the app running.
 */
export function videoWindow(options: VideoWindowOptions): NodeDefinition<FrameCounts, void> {
  checkFrames('videoWindow', options);
  const { frames, title = frames.name, name = 'video-window' } = options;
  return defineNode<FrameCounts>(
    name,
    (node) =>
      feedFrames(node, frames, async () => {
        const command: Command = {
          program: await findFfplay(options.ffplayPath),
          args: [
            // Equal times make ffplay show each frame as it comes.
            ...words('-loglevel error -autoexit -an -vf setpts=0 -window_title'),
            title,
            ...STREAM_INPUT,
          ],
          env: displayEnvironment(),
          mayPause: true,
        };
        await checkDisplay(command);
        return {
          ready: undefined,
          isLive: true,
          command: () => command,
          ended: ({ isClean, reason }) => {
            if (isClean) node.log.info('The window was closed');
            else node.log.error(`The window is gone: ${reason}`, { code: 'FFPLAY_FAILED' });
          },
        };
      }),
    { helper: true, reportsReady: true, subscribes: [frames] },
  );
}

/** Names the display's driver, or ffplay would fall back on one that shows nothing. */
function displayEnvironment(): Record<string, string> {
  const { DISPLAY, WAYLAND_DISPLAY, SDL_VIDEODRIVER } = process.env;
  if (SDL_VIDEODRIVER || ['darwin', 'win32'].includes(process.platform)) return {};
  if (DISPLAY || WAYLAND_DISPLAY) return { SDL_VIDEODRIVER: DISPLAY ? 'x11' : 'wayland' };
  throw noDisplay('neither DISPLAY nor WAYLAND_DISPLAY is set');
}

/** ffplay opens the display before it reads, so a run without input tells whether it can. */
async function checkDisplay(command: Command): Promise<void> {
  const { reason } = await new Sidecar(command).finish();
  const fault = /(Could not initialize SDL|Failed to create window)[^;]*/.exec(reason);
  if (fault) throw noDisplay(fault[0]);
}

function noDisplay(reason: string): UnrosError {
  const remedy = 'Run it on a desktop or with "ssh -X", or use videoStreamer or "unros run --ui".';
  return new UnrosError('NO_DISPLAY', `cannot open a window: ${reason}. ${remedy}`);
}
