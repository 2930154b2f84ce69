import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Mcap from '@mcap/core';
import { encodeMessage } from 'unros';
import { AppendFile } from './append-file.js';
import type { RunMetadata } from './format.js';
import { inferJsonSchema } from './json-schema.js';
import { McapWriter } from './mcap-writer.js';

const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;
const RUNTIME_RESERVE_BYTES = 8 * 1024 * 1024;
const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;

/** Where messages come from: one topic, and one node that publishes it. */
export interface Source {
  readonly topic: string;
  readonly publisher?: string | undefined;
  readonly isRetained?: boolean;
}

export interface OutputOptions {
  /** The first part's path, without `.mcap`. */
  stem: string;
  run: RunMetadata;
  splitBytes: number;
  blocking: boolean;
  onError(file: string, error: NodeJS.ErrnoException): void;
  onDrop(source: Source, why: string): void;
}

interface Entry {
  source: Source;
  json: string;
  isWrapped: boolean;
}

/** A recording as a series of MCAP files, each of which can be read without the others. */
export class RecordingOutput {
  // Loaded here and at once: a wait would miss what the other nodes do as they start.
  readonly #mcap = createRequire(import.meta.url)('@mcap/core') as typeof Mcap;
  readonly #startNs: bigint;
  readonly #closing = new Set<AppendFile>();
  readonly #carried = new Map<string, Entry>();
  /** Channel numbers in this part: one each for plain and for wrapped messages. */
  #channels = new WeakMap<Source, (number | undefined)[]>();
  #part = 0;
  #writer: McapWriter | undefined;
  #fullAtBytes: number;
  #hasFailed = false;

  constructor(private readonly options: OutputOptions) {
    this.#startNs = BigInt(options.run.startNs);
    this.#fullAtBytes = options.splitBytes;
    this.#writer = this.#startPart();
  }

  get file(): string | undefined {
    return this.#writer?.file.path;
  }

  /** The last value written under each `carryKey` is repeated at the start of later parts. */
  write(source: Source, timeMs: number, value: unknown, carryKey?: string): void {
    if (!this.#writer) return;
    // Logs and states are the last to go: they say what went wrong.
    const reserve = source.publisher === undefined ? RUNTIME_RESERVE_BYTES : 0;
    if (this.#backlogBytes() > MAX_BACKLOG_BYTES + reserve) {
      return this.options.onDrop(source, 'the disk is too slow');
    }
    const isWrapped = !isPlainObject(value);
    let json: string;
    try {
      json = encodeMessage(isWrapped ? { value } : value);
    } catch (error) {
      return this.options.onDrop(source, (error as Error).message);
    }
    if (json.length > MAX_MESSAGE_BYTES) {
      return this.options.onDrop(source, `a message is over ${MAX_MESSAGE_BYTES} bytes as JSON`);
    }
    const unixNs = this.#startNs + BigInt(Math.round(timeMs * 1e6));
    if (this.#writer.bytes >= this.#fullAtBytes || this.#writer.isFull) this.#split(unixNs);
    if (carryKey !== undefined) this.#carried.set(carryKey, { source, json, isWrapped });
    let ids = this.#channels.get(source);
    if (!ids) this.#channels.set(source, (ids = []));
    const id = (ids[Number(isWrapped)] ??= this.#addChannel({ source, json, isWrapped }, false));
    this.#writer?.addMessage(id, unixNs, json);
  }

  forget(carryKey: string): void {
    this.#carried.delete(carryKey);
  }

  flush(): void {
    this.#writer?.flush();
  }

  /** Waits for what has been flushed so far. */
  async drain(): Promise<void> {
    await Promise.all(this.#files().map((file) => file.drain()));
  }

  /** Finishes the last part. Later writes are ignored. */
  async end(): Promise<void> {
    this.#endPart();
    await Promise.all(this.#files().map((file) => file.close()));
  }

  /** The same, done before it returns. */
  endSync(): void {
    this.#endPart();
    for (const file of this.#files()) file.flushSync();
  }

  #endPart(): void {
    this.#writer?.end();
    this.#retire();
  }

  #files(): AppendFile[] {
    return this.#writer ? [...this.#closing, this.#writer.file] : [...this.#closing];
  }

  #backlogBytes(): number {
    let bytes = this.#writer!.file.backlogBytes;
    if (this.#closing.size > 0) for (const file of this.#closing) bytes += file.backlogBytes;
    return bytes;
  }

  #startPart(): McapWriter | undefined {
    const { stem, run, blocking, onError } = this.options;
    let path: string;
    // A recorder that is restarted goes on after its earlier parts.
    do path = `${stem}${this.#part++ === 0 ? '' : `.${this.#part - 1}`}.mcap`;
    while (existsSync(path));
    const file = new AppendFile(path, {
      blocking,
      onError: (error) => {
        if (this.#hasFailed) return;
        this.#hasFailed = true;
        this.#retire();
        onError(path, error);
      },
    });
    const writer = new McapWriter(this.#mcap, file, run);
    return this.#hasFailed ? undefined : writer;
  }

  #retire(): void {
    const file = this.#writer?.file;
    this.#writer = undefined;
    if (!file) return;
    this.#closing.add(file);
    void file.close().then(() => this.#closing.delete(file));
  }

  #split(unixNs: bigint): void {
    this.#endPart();
    if (this.#hasFailed) return;
    this.#writer = this.#startPart();
    this.#channels = new WeakMap();
    const ids = new Map<Source, number>();
    for (const entry of this.#carried.values()) {
      if (!ids.has(entry.source)) ids.set(entry.source, this.#addChannel(entry, true));
      this.#writer?.addMessage(ids.get(entry.source)!, unixNs, entry.json);
    }
    // Not counting the repeats, or a large retained map would start a part for every message.
    this.#fullAtBytes = this.options.splitBytes + (this.#writer?.bytes ?? 0);
  }

  #addChannel({ source, json, isWrapped }: Entry, isCarried: boolean): number {
    const id = this.#writer?.addChannel(source.topic, inferJsonSchema(json), {
      publisher: source.publisher,
      retained: flag(source.isRetained),
      wrapped: flag(isWrapped),
      carried: flag(isCarried),
    });
    return id ?? 0;
  }
}

const flag = (isSet: boolean | undefined): 'true' | undefined => (isSet ? 'true' : undefined);

const isPlainObject = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
