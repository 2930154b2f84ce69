import { readSync, writeSync } from 'node:fs';
import { Duplex } from 'node:stream';
import type { SerialPort } from 'serialport';

export type OpenPort = Awaited<ReturnType<typeof SerialPort.binding.open>>;
type PolledPort = Extract<OpenPort, { poller: unknown }>;
type Done = (error?: Error | null) => void;

const readable = 0b01;
const writable = 0b10;
const readBytes = 16_384;

/** An open port as a stream. `end` waits until every byte has left; `destroy` discards them. */
export const portStream = (port: OpenPort): Duplex =>
  'poller' in port ? new PolledPortStream(port) : new PortStream(port);

class PortStream extends Duplex {
  readonly #port: OpenPort;

  constructor(port: OpenPort) {
    super();
    this.#port = port;
  }

  override _read(): void {
    this.#port.read(Buffer.allocUnsafe(readBytes), 0, readBytes).then(
      ({ buffer, bytesRead }) => this.push(buffer.subarray(0, bytesRead)),
      (error: Error) => this.destroy(error),
    );
  }

  override _write(bytes: Buffer, _encoding: string, done: Done): void {
    this.#port.write(bytes).then(() => done(), done);
  }

  override _final(done: Done): void {
    this.#port.drain().then(() => done(), done);
  }

  override _destroy(error: Error | null, done: Done): void {
    // With bytes still to send, the kernel would hold up the close for as long as 30 s.
    const discarded = this.writableFinished ? Promise.resolve() : this.#port.flush();
    const close = (): Promise<void> => this.#port.close();
    const finish = (): void => done(error);
    discarded.then(close, close).then(finish, finish);
  }
}

/**
 * On Linux and macOS we read and write the non-blocking descriptor ourselves. serialport's own
 * read spins for ever once the device is gone, its write stops its read from being woken, and
 * neither can finish during a forced exit.
 */
class PolledPortStream extends PortStream {
  readonly #port: PolledPort;
  readonly #buffer = Buffer.allocUnsafe(readBytes);
  #resumeWrite: (() => void) | undefined;

  constructor(port: PolledPort) {
    super(port);
    this.#port = port;
    port.poller.on('readable', (error: Error | null) => this.#receive(error));
    port.poller.on('writable', () => this.#resumeWrite?.());
  }

  override _read(): void {
    this.#watch();
  }

  override _write(bytes: Buffer, encoding: string, done: Done): void {
    this.#resumeWrite = undefined;
    let written = 0;
    try {
      written = writeSync(this.#port.fd!, bytes);
    } catch (error) {
      if (!isTransient(error)) return done(error as Error);
    }
    if (written === bytes.length) done();
    else this.#resumeWrite = () => this._write(bytes.subarray(written), encoding, done);
    this.#watch();
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#port.poller.removeAllListeners().stop();
    super._destroy(error, done);
  }

  #receive(pollError: Error | null): void {
    try {
      const count = readSync(this.#port.fd!, this.#buffer, 0, readBytes, null);
      // A terminal that has been hung up is always readable, and always empty.
      if (count === 0) return void this.destroy(new Error('the device is gone'));
      this.push(Buffer.from(this.#buffer.subarray(0, count)));
    } catch (error) {
      if (!isTransient(error)) pollError = error as Error;
    }
    if (pollError) this.destroy(pollError);
    else this.#watch();
  }

  /** Each call replaces the poller's whole interest, so it names both directions. */
  #watch(): void {
    if (!this.destroyed) this.#port.poller.poll(readable | (this.#resumeWrite ? writable : 0));
  }
}

const isTransient = (error: unknown): boolean =>
  ['EAGAIN', 'EINTR'].includes((error as NodeJS.ErrnoException).code ?? '');
