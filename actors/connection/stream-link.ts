import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Scope } from 'unros';
import type { FrameDecoder } from '../framing/frame-codec.js';
import type { Link } from './connection.js';
import { watchSilence, type SilenceWatch } from './silence.js';
import type { Traffic } from './traffic.js';

export interface StreamLinkOptions {
  node: Scope;
  traffic: Traffic;
  /** New for each link, so that half a frame is never joined to the next link's bytes. */
  decoder: FrameDecoder;
  silenceMs?: number | undefined;
  /** Written last when the link is closed on purpose. */
  lastBytes?: Uint8Array | undefined;
  onLost(why: string, cause?: unknown): void;
}

const maxQueuedFrames = 1024;
const maxQueuedBytes = 1024 * 1024;
/** A burst is decoded in slices with rests between, or it would overflow prompt subscribers. */
const sliceBytes = 512;
const framesBetweenRests = 256;
const lastBytesMs = 250;

/** Frames over a serial port or a TCP socket. What has not left when it breaks is never sent. */
export class StreamLink implements Link {
  readonly #stream: Duplex;
  readonly #options: StreamLinkOptions;
  readonly #closed: Promise<void>;
  readonly #silence: SilenceWatch;
  readonly #queue: Uint8Array[] = [];
  #queuedBytes = 0;
  #lastBytes: Uint8Array | undefined;
  #framesSinceRest = 0;
  #onEmpty: (() => void) | undefined;

  constructor(stream: Duplex, options: StreamLinkOptions) {
    this.#stream = stream;
    this.#options = options;
    this.#lastBytes = options.lastBytes;
    this.#silence = watchSilence(options.node, options.silenceMs, options.onLost);
    this.#closed = new Promise((resolve) => stream.once('close', resolve));
    stream.on('data', (bytes: Buffer) => this.#receive(bytes));
    stream.on('end', () => options.onLost('the other side closed it'));
    stream.on('error', (error) => options.onLost(error.message, error));
  }

  /** When the peer is slow the oldest frames give way, so that a stop command gets through. */
  write(bytes: Uint8Array): void {
    if (!this.#stream.writable) return this.#options.traffic.unsent('not connected');
    this.#queue.push(bytes);
    this.#queuedBytes += bytes.length;
    const isOver = (): boolean =>
      this.#queue.length > maxQueuedFrames ||
      (this.#queue.length > 1 && this.#queuedBytes > maxQueuedBytes);
    while (isOver()) {
      this.#takeOldest();
      this.#options.traffic.unsent('the peer reads too slowly');
    }
    this.#pump();
  }

  finish(): Promise<unknown> {
    this.#writeLastBytes();
    return new Promise((resolve) => {
      this.#onEmpty = () => this.#stream.end(resolve);
      this.#pump();
    });
  }

  destroy(): Promise<unknown> {
    const { node, traffic, decoder } = this.#options;
    const stream = this.#stream;
    const halfWritten = stream.writableLength > 0 ? 1 : 0;
    traffic.counts.sent -= halfWritten;
    traffic.unsent('the link closed first', halfWritten + this.#queue.splice(0).length);
    // A forced exit skips `finish`. Both kinds of stream try a write before they return.
    const isForced = node.isCancelled && this.#lastBytes !== undefined;
    if (isForced) this.#writeLastBytes();
    this.#silence.cancel();
    decoder.end();

    // After a plain close, the kernel would go on trying to deliver old commands for minutes.
    if (stream instanceof Socket && stream.writable && !isForced) stream.resetAndDestroy();
    else if (stream instanceof Socket || !isForced) stream.destroy();
    else {
      // Destroying a port discards what has yet to leave. If the process ends first, it all leaves.
      stream.pause();
      setTimeout(() => stream.destroy(), lastBytesMs);
    }
    return this.#closed;
  }

  #writeLastBytes(): void {
    if (this.#lastBytes) this.write(this.#lastBytes);
    this.#lastBytes = undefined;
  }

  #takeOldest(): Uint8Array {
    const bytes = this.#queue.shift()!;
    this.#queuedBytes -= bytes.length;
    return bytes;
  }

  #pump(): void {
    const stream = this.#stream;
    while (this.#queue.length > 0 && stream.writable && stream.writableLength === 0) {
      this.#options.traffic.counts.sent++;
      stream.write(this.#takeOldest(), this.#written);
    }
    if (this.#queue.length > 0) return;
    this.#onEmpty?.();
    this.#onEmpty = undefined;
  }

  readonly #written = (): void => this.#pump();

  #receive(bytes: Buffer): void {
    const { decoder, traffic, onLost } = this.#options;
    this.#silence.heard();
    for (let at = 0; at < bytes.length && !this.#stream.destroyed; at += sliceBytes) {
      if (this.#framesSinceRest >= framesBetweenRests) return this.#rest(bytes.subarray(at));
      const before = traffic.counts.received;
      if (!decoder.push(bytes.subarray(at, at + sliceBytes))) {
        this.#stream.pause();
        return onLost('a length prefix is over maxFrameBytes, so the frames are out of step');
      }
      this.#framesSinceRest += traffic.counts.received - before;
    }
  }

  #rest(unread: Buffer): void {
    this.#framesSinceRest = 0;
    this.#stream.pause().unshift(unread);
    const resume = (): unknown => this.#stream.resume();
    this.#options.node.yield({ untilIdle: true }).then(resume, resume);
  }
}
