import { closeSync, fdatasync, openSync, write, writeSync } from 'node:fs';
import { Sink } from './sink.js';

/** How much of the log a power cut may take. */
const SYNC_EVERY_MS = 1000;

/** Writes a log file in the background. A forced exit can still flush it, synchronously. */
export class FileSink extends Sink {
  private readonly fd: number;
  private end = 0;
  /** Writes name their position, so a flush can repeat one that is under way without harm. */
  private writing: { readonly bytes: Buffer; readonly position: number } | undefined;
  private syncTimer: NodeJS.Timeout | undefined;
  private syncing: Promise<unknown> | undefined;
  private onIdle: (() => void) | undefined;

  constructor(
    file: string,
    dropNotice: (count: number) => string,
    private readonly onError: (error: unknown) => void,
  ) {
    super(dropNotice);
    this.fd = openSync(file, 'w');
  }

  flushSync(): void {
    try {
      for (const chunk of [this.writing, this.nextChunk()]) {
        for (let done = 0; chunk && done < chunk.bytes.length && !this.isBroken;) {
          const { bytes, position } = chunk;
          done += writeSync(this.fd, bytes, done, bytes.length - done, position + done);
        }
      }
    } catch (error) {
      this.giveUp(error);
    }
  }

  async close(): Promise<void> {
    if (this.writing) await new Promise<void>((resolve) => (this.onIdle = resolve));
    this.isBroken = true;
    clearTimeout(this.syncTimer);
    await this.syncing;
    await new Promise((resolve) => fdatasync(this.fd, resolve));
    closeSync(this.fd);
  }

  protected pump(): void {
    if (this.writing) return;
    this.writing = this.isBroken ? undefined : this.nextChunk();
    if (this.writing) this.writeFrom(0);
    else this.onIdle?.();
  }

  private nextChunk(): FileSink['writing'] {
    const bytes = this.takePending();
    if (!bytes) return undefined;
    this.end += bytes.length;
    return { bytes, position: this.end - bytes.length };
  }

  private writeFrom(done: number): void {
    const { bytes, position } = this.writing!;
    write(this.fd, bytes, done, bytes.length - done, position + done, (error, written) => {
      if (error) this.giveUp(error);
      else if (done + written < bytes.length) return this.writeFrom(done + written);
      this.writing = undefined;
      this.syncSoon();
      this.pump();
    });
  }

  private syncSoon(): void {
    if (!this.isBroken) this.syncTimer ??= setTimeout(() => this.sync(), SYNC_EVERY_MS).unref();
  }

  private sync(): void {
    const covered = this.end - (this.writing?.bytes.length ?? 0);
    this.syncing = new Promise((resolve) => fdatasync(this.fd, resolve)).then(() => {
      this.syncTimer = undefined;
      if (this.end > covered) this.syncSoon();
    });
  }

  private giveUp(error: unknown): void {
    if (this.isBroken) return;
    this.isBroken = true;
    this.onError(error);
  }
}
