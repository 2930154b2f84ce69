import { mkdir, open, rm, type FileHandle } from 'node:fs/promises';
import { dirname, extname } from 'node:path';
import { UnrosError } from 'unros';

const SYNC_EVERY_MS = 500;

/** A file that ffmpeg writes, held open here to push it to the disk before a power cut can. */
export class VideoFile {
  private readonly timer = setInterval(() => this.sync(), SYNC_EVERY_MS).unref();
  private syncing: Promise<void> | undefined;

  private constructor(
    readonly path: string,
    private readonly handle: FileHandle,
  ) {}

  /** Creates the file. If the name is taken, as after a restart, it becomes `name-2.mp4` and so on. */
  static async create(wanted: string): Promise<VideoFile> {
    const extension = extname(wanted);
    for (let copy = 1; ; copy++) {
      const path =
        copy === 1 ? wanted : `${wanted.slice(0, -extension.length)}-${copy}${extension}`;
      try {
        await mkdir(dirname(path), { recursive: true });
        return new VideoFile(path, await open(path, 'wx'));
      } catch (cause) {
        const { code, syscall, message } = cause as NodeJS.ErrnoException;
        if (code === 'EEXIST' && syscall === 'open') continue;
        const text = `cannot create ${path} (${message}). Choose a folder that you can write to.`;
        throw new UnrosError('VIDEO_FILE_FAILED', text, { cause });
      }
    }
  }

  /** Removes the file if nothing was written to it. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.syncing;
    await this.sync();
    const { size } = await this.handle.stat();
    await this.handle.close();
    if (size === 0) await rm(this.path, { force: true });
  }

  private sync(): Promise<void> {
    // A failing disk makes ffmpeg fail too, which is reported.
    return (this.syncing ??= this.handle
      .datasync()
      .catch(() => {})
      .finally(() => (this.syncing = undefined)));
  }
}
