/*
 * 1. Every piece is written at its own offset, so writing one again does no harm. That lets a
 *    forced exit flush synchronously while a write is still under way.
 * 2. The first error is reported once, and everything after it is discarded.
 */
import { closeSync, constants, fdatasyncSync, openSync, writeSync } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';

const CREATE = constants.O_WRONLY | constants.O_CREAT;

export interface AppendFileOptions {
  /** The size of what the file already holds. */
  startBytes?: number;
  /** Writes at once. For simulated time, which would outrun any disk. */
  blocking: boolean;
  onError(error: NodeJS.ErrnoException): void;
}

/** Appends to a file in the background, and asks the disk to keep each write through a power cut. */
export class AppendFile {
  /** The file's size once everything is written. */
  bytes: number;
  #writtenBytes: number;
  #queue: Uint8Array[] = [];
  #handle: Promise<FileHandle> | undefined;
  #writing: Promise<void> | undefined;
  #syncing: Promise<void> | undefined;
  #syncedBytes = 0;
  #hasFailed = false;

  constructor(
    readonly path: string,
    private readonly options: AppendFileOptions,
  ) {
    this.bytes = this.#writtenBytes = options.startBytes ?? 0;
  }

  get backlogBytes(): number {
    return this.#hasFailed ? 0 : this.bytes - this.#writtenBytes;
  }

  /** Takes ownership of `piece`. */
  append(piece: Uint8Array): void {
    if (this.#hasFailed) return;
    this.#queue.push(piece);
    this.bytes += piece.length;
    if (this.options.blocking) this.flushSync();
    else this.#writing ??= this.#write();
  }

  /** Writes the backlog before it returns. */
  flushSync(): void {
    if (this.#queue.length === 0) return;
    try {
      const descriptor = openSync(this.path, CREATE);
      try {
        while (this.#queue.length > 0) {
          const piece = this.#queue[0]!;
          this.#advance(writeSync(descriptor, piece, 0, piece.length, this.#writtenBytes));
        }
        if (!this.options.blocking) fdatasyncSync(descriptor);
      } finally {
        closeSync(descriptor);
      }
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Resolves once everything is on the disk, or has failed. Never rejects. */
  async drain(): Promise<void> {
    await this.#writing;
    await this.#syncing;
  }

  async close(): Promise<void> {
    await this.drain();
    const handle = await this.#handle?.catch(() => undefined);
    await handle?.close().catch((error: unknown) => this.#fail(error));
  }

  async #write(): Promise<void> {
    try {
      const handle = await (this.#handle ??= open(this.path, CREATE));
      while (this.#queue.length > 0) {
        const at = this.#writtenBytes;
        const { bytesWritten } = await handle.writev(this.#queue.slice(0, 512), at);
        if (this.#writtenBytes !== at || this.#hasFailed) continue;
        this.#advance(bytesWritten);
        // Beside the writes, not between them: a slow card must not hold data back in this process.
        this.#syncing ??= this.#sync(handle);
      }
    } catch (error) {
      this.#fail(error);
    }
    this.#writing = undefined;
  }

  async #sync(handle: FileHandle): Promise<void> {
    do {
      this.#syncedBytes = this.#writtenBytes;
      await handle.datasync().catch((error: unknown) => this.#fail(error));
    } while (this.#syncedBytes < this.#writtenBytes);
    this.#syncing = undefined;
  }

  #advance(bytes: number): void {
    this.#writtenBytes += bytes;
    let whole = 0;
    for (; (this.#queue[whole]?.length ?? Infinity) <= bytes; whole++) {
      bytes -= this.#queue[whole]!.length;
    }
    this.#queue.splice(0, whole);
    if (bytes > 0) this.#queue[0] = this.#queue[0]!.subarray(bytes);
  }

  #fail(error: unknown): void {
    const failure = error as NodeJS.ErrnoException;
    const cannotSync = failure.syscall === 'fdatasync' && /EINVAL|ENOTSUP/.test(failure.code ?? '');
    if (this.#hasFailed || cannotSync) return;
    this.#hasFailed = true;
    this.#queue = [];
    this.options.onError(failure);
  }
}
