/*
 * Lays out one indexed MCAP file with the builders of @mcap/core. The library's own writer is
 * asynchronous and closes a chunk only when it is full, so it could neither finish a file during a
 * forced exit nor bound what a crash loses. Chunks are not compressed: that costs the event loop
 * nothing, and a chunk that is cut off still gives every whole message.
 */
import { crc32 } from 'node:zlib';
import type * as Mcap from '@mcap/core';
import type { AppendFile } from './append-file.js';
import { RUN_METADATA, type ChannelMetadata, type RunMetadata } from './format.js';

const CHUNK_BYTES = 256 * 1024;
/** The index stays in memory until the file ends, and MCAP numbers channels in 16 bits. */
const MAX_INDEX_BYTES = 4 * 1024 * 1024;
const MAX_CHANNELS = 60_000;
const FOOTER_CRC_BYTES = 4;

export class McapWriter {
  readonly #chunk: Mcap.McapChunkBuilder;
  readonly #records: Mcap.McapRecordBuilder;
  readonly #chunkIndex: Mcap.McapRecordBuilder;
  readonly #schemas = new Map<string, Mcap.Schema>();
  readonly #channels: Mcap.Channel[] = [];
  readonly #counts: number[] = [];
  readonly #metadataIndex: Mcap.MetadataIndex;
  #chunkCount = 0;
  #startTime: bigint | undefined;
  #endTime = 0n;
  #text = Buffer.allocUnsafe(16 * 1024);

  constructor(
    private readonly mcap: typeof Mcap,
    readonly file: AppendFile,
    run: RunMetadata,
  ) {
    this.#chunk = new mcap.McapChunkBuilder({ useMessageIndex: true });
    this.#chunkIndex = new mcap.McapRecordBuilder();
    const records = (this.#records = new mcap.McapRecordBuilder());
    records.writeMagic();
    records.writeHeader({ profile: '', library: 'unros' });
    const offset = this.#position;
    const length = records.writeMetadata({ name: RUN_METADATA, metadata: textMap(run) });
    this.#metadataIndex = { name: RUN_METADATA, offset, length };
    this.flush();
  }

  get bytes(): number {
    return this.file.bytes + this.#records.length + this.#chunk.byteLength;
  }

  get isFull(): boolean {
    return this.#chunkIndex.length > MAX_INDEX_BYTES || this.#channels.length > MAX_CHANNELS;
  }

  /** Declared outside the chunks, so that one damaged chunk costs only its own messages. */
  addChannel(topic: string, jsonSchema: string, metadata: ChannelMetadata): number {
    const key = `${topic}\n${jsonSchema}`;
    let schema = this.#schemas.get(key);
    if (!schema) {
      const id = this.#schemas.size + 1;
      schema = { id, name: topic, encoding: 'jsonschema', data: Buffer.from(jsonSchema) };
      this.#schemas.set(key, schema);
      this.#records.writeSchema(schema);
    }
    const id = this.#channels.length;
    const channel = {
      id,
      schemaId: schema.id,
      topic,
      messageEncoding: 'json',
      metadata: textMap(metadata),
    };
    this.#records.writeChannel(channel);
    this.#channels.push(channel);
    this.#counts.push(0);
    return id;
  }

  addMessage(channelId: number, unixNs: bigint, json: string): void {
    const fits = json.length * 3 <= this.#text.length;
    const data = fits ? this.#text.subarray(0, this.#text.write(json)) : Buffer.from(json);
    const sequence = ++this.#counts[channelId]! >>> 0;
    this.#chunk.addMessage({ channelId, sequence, logTime: unixNs, publishTime: unixNs, data });
    if (this.#chunk.byteLength >= CHUNK_BYTES) this.flush();
  }

  /** Hands everything so far to the file. */
  flush(): void {
    if (this.#chunk.numMessages > 0) this.#closeChunk();
    if (this.#records.length > 0) this.file.append(this.#records.buffer);
    this.#records.reset();
  }

  /** Adds the summary and the footer. Nothing may be added afterwards. */
  end(): void {
    const { Opcode, MCAP_MAGIC } = this.mcap;
    const records = this.#records;
    if (this.#chunk.numMessages > 0) this.#closeChunk();
    records.writeDataEnd({ dataSectionCrc: 0 });
    this.flush();

    const summaryStart = this.#position;
    const groups: Mcap.SummaryOffset[] = [];
    let crc = 0;
    const group = (groupOpcode: number, bytes = records.buffer): void => {
      records.reset();
      if (bytes.length === 0) return;
      groups.push({ groupOpcode, groupStart: this.#position, groupLength: BigInt(bytes.length) });
      crc = crc32(bytes, crc);
      this.file.append(bytes);
    };
    for (const schema of this.#schemas.values()) records.writeSchema(schema);
    group(Opcode.SCHEMA);
    for (const channel of this.#channels) records.writeChannel(channel);
    group(Opcode.CHANNEL);
    records.writeStatistics(this.#statistics());
    group(Opcode.STATISTICS);
    records.writeMetadataIndex(this.#metadataIndex);
    group(Opcode.METADATA_INDEX);
    group(Opcode.CHUNK_INDEX, this.#chunkIndex.buffer);

    const summaryOffsetStart = this.#position;
    for (const offset of groups) records.writeSummaryOffset(offset);
    records.writeFooter({ summaryStart, summaryOffsetStart, summaryCrc: 0 });
    const tail = Buffer.concat([records.buffer, Buffer.from(MCAP_MAGIC)]);
    const crcAt = records.length - FOOTER_CRC_BYTES;
    tail.writeUInt32LE(crc32(tail.subarray(0, crcAt), crc), crcAt);
    records.reset();
    this.file.append(tail);
  }

  get #position(): bigint {
    return BigInt(this.file.bytes + this.#records.length);
  }

  #closeChunk(): void {
    const { messageStartTime, messageEndTime, buffer: records, indices } = this.#chunk;
    const size = BigInt(records.length);
    const shared = { messageStartTime, messageEndTime, compression: '', uncompressedSize: size };
    const chunkStartOffset = this.#position;
    const uncompressedCrc = crc32(records);
    const chunkLength = this.#records.writeChunk({ ...shared, uncompressedCrc, records });
    const messageIndexOffsets = new Map<number, bigint>();
    let messageIndexLength = 0n;
    for (const index of indices) {
      messageIndexOffsets.set(index.channelId, this.#position);
      messageIndexLength += this.#records.writeMessageIndex(index);
    }
    this.#chunkIndex.writeChunkIndex({
      ...shared,
      chunkStartOffset,
      chunkLength,
      messageIndexOffsets,
      messageIndexLength,
      compressedSize: size,
    });
    this.#chunkCount++;
    this.#startTime ??= messageStartTime;
    this.#endTime = messageEndTime;
    this.#chunk.reset();
  }

  #statistics(): Mcap.Statistics {
    return {
      messageCount: BigInt(this.#counts.reduce((sum, count) => sum + count, 0)),
      schemaCount: this.#schemas.size,
      channelCount: this.#channels.length,
      attachmentCount: 0,
      metadataCount: 1,
      chunkCount: this.#chunkCount,
      messageStartTime: this.#startTime ?? 0n,
      messageEndTime: this.#endTime,
      channelMessageCounts: new Map(this.#counts.map((count, id) => [id, BigInt(count)])),
    };
  }
}

const textMap = (fields: object): Map<string, string> =>
  new Map(Object.entries(fields).filter(([, value]) => value !== undefined));
