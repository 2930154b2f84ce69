import { closeSync, constants, openSync, writeSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { hasCode } from '../runtime/errors.js';
import { Sink } from './sink.js';

const STDOUT = 1;
const RETRY_MS = 5;
/** At exit, a reader that takes nothing for this long is not waited for. */
const PATIENCE_MS = 1000;

/** Node blocks on a terminal, so Ctrl-S or a stalled ssh link would stop the robot. */
function openWithoutBlocking(): number {
  // Reading `process.stdout` is also what makes a pipe non-blocking.
  if (!process.stdout.isTTY) return STDOUT;
  try {
    const { O_WRONLY, O_NONBLOCK, O_NOCTTY } = constants;
    return openSync(`/proc/self/fd/${STDOUT}`, O_WRONLY | O_NONBLOCK | O_NOCTTY);
  } catch {
    return STDOUT;
  }
}

/** Writes to standard output at once, in order with `console.log`, and queues when it is full. */
export class ConsoleSink extends Sink {
  private readonly fd = openWithoutBlocking();
  private rest: Buffer | undefined;
  private retry: NodeJS.Timeout | undefined;

  flushSync(): void {
    const pause = new Int32Array(new SharedArrayBuffer(4));
    for (let waited = 0; this.tryWrite(), this.rest && waited < PATIENCE_MS; waited += RETRY_MS) {
      Atomics.wait(pause, 0, 0, RETRY_MS);
    }
  }

  async close(): Promise<void> {
    for (let waited = 0; this.rest && waited < PATIENCE_MS; waited += RETRY_MS) {
      const before = this.rest;
      await delay(RETRY_MS);
      if (this.rest !== before) waited = 0;
    }
    this.isBroken = true;
    clearTimeout(this.retry);
    if (this.fd !== STDOUT) closeSync(this.fd);
  }

  protected pump(): void {
    if (this.retry) return;
    this.tryWrite();
    if (!this.rest) return;
    this.retry = setTimeout(() => {
      this.retry = undefined;
      this.pump();
    }, RETRY_MS);
  }

  private tryWrite(): void {
    try {
      while (!this.isBroken && (this.rest ??= this.takePending())) {
        const written = writeSync(this.fd, this.rest);
        this.rest = written < this.rest.length ? this.rest.subarray(written) : undefined;
      }
    } catch (error) {
      if (hasCode(error, 'EAGAIN')) return;
      // The reader is gone, as with `| head`. The file still gets every line.
      this.isBroken = true;
      this.rest = undefined;
    }
  }
}
