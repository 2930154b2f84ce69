import { mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, UnrosError } from '../../runtime/errors.js';

const BUFFER_BYTES = 2 ** 20;

/**
 * A nameless scratch file that holds a recording's messages unpacked, so that any one can be read
 * at once, however large the recording and whether or not it has an index. It goes with the process.
 */
export class Spool {
  private readonly file: number;
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private buffered = 0;
  private written = 0;

  constructor() {
    this.file = this.explained(() => {
      const folder = mkdtempSync(join(tmpdir(), 'unros-view-'));
      const file = openSync(join(folder, 'spool'), 'w+');
      const remove = (): void => rmSync(folder, { recursive: true, force: true });
      if (process.platform === 'win32') process.once('exit', remove);
      else remove();
      return file;
    });
  }

  /** Returns where the bytes are. */
  append(bytes: Uint8Array): number {
    if (this.buffered + bytes.length > BUFFER_BYTES) this.flush();
    const offset = this.written + this.buffered;
    if (bytes.length > BUFFER_BYTES) this.write(bytes);
    else {
      this.buffer.set(bytes, this.buffered);
      this.buffered += bytes.length;
    }
    return offset;
  }

  flush(): void {
    this.write(this.buffer.subarray(0, this.buffered));
    this.buffered = 0;
  }

  read(offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    readSync(this.file, bytes, 0, length, offset);
    return bytes;
  }

  private write(bytes: Uint8Array): void {
    this.explained(() => {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(this.file, bytes, done, bytes.length - done, this.written + done);
      }
    });
    this.written += bytes.length;
  }

  private explained<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      const message = `cannot unpack the recording in ${tmpdir()}: ${messageOf(cause)}. Set TMPDIR to a folder with room for it.`;
      throw new UnrosError('CANNOT_UNPACK', message, { cause });
    }
  }
}
