/*
 * Streams the records of one MCAP file. @mcap/core parses them; this module frames them first,
 * because the library trusts every size it reads and gives nothing of a chunk that is cut off.
 */
import { open } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import type { McapStreamReader, TypedMcapRecord } from '@mcap/core';
import { UnrosError } from 'unros';
import { FileWindow } from './file-window.js';
import { decompressLz4 } from './lz4.js';
import { checkMagic, MAGIC, unopenable } from './recording-files.js';
import { decompressZstd } from './zstd.js';

export const MAX_RECORD_BYTES = 256 * 1024 * 1024;
const PREFIX_BYTES = 9;
const BATCH_RECORDS = 1024;

interface Chunk {
  compression: string;
  size: number;
  crc: number;
  data: Buffer;
}

/** Yields headers, metadata, schemas, channels and messages in file order, in small batches. */
export async function* mcapRecords(
  file: string,
  warn: (warning: string) => void,
): AsyncGenerator<TypedMcapRecord[]> {
  const { McapStreamReader, Opcode } = await import('@mcap/core');
  const { HEADER, METADATA, SCHEMA, CHANNEL, MESSAGE, CHUNK, FOOTER } = Opcode;
  const wanted = new Set<number>([HEADER, METADATA, SCHEMA, CHANNEL, MESSAGE, CHUNK]);
  const parser = new McapStreamReader({ noMagicPrefix: true });
  const handle = await open(file).catch((cause: unknown) => {
    throw unopenable(file, cause);
  });
  let at = MAGIC.length;
  try {
    const window = await FileWindow.withoutTrailingZeros(handle);
    checkMagic(file, await window.read(0, 16));
    while (at + PREFIX_BYTES <= window.size) {
      const prefix = await window.read(at, PREFIX_BYTES);
      const opcode = prefix[0]!;
      const length = Number(prefix.readBigUInt64LE(1));
      const end = at + PREFIX_BYTES + length;
      const isCut = end > window.size;
      if (opcode === 0) throw new Error('zeros stand where a record should begin');
      if (isCut || wanted.has(opcode)) checkSize(length);
      if (opcode === FOOTER && end + MAGIC.length <= window.size) return;
      if (opcode === CHUNK) {
        const chunk = parseChunk(await window.read(at + PREFIX_BYTES, length), isCut);
        const records = chunk && (await unpack(chunk, isCut));
        if (records) yield* parse(parser, records, isCut);
        else if (!isCut) warn(`${file}: skipped the chunk at byte ${at}, which is damaged.`);
      } else if (wanted.has(opcode) && !isCut) {
        yield* parse(parser, await window.read(at, PREFIX_BYTES + length), false);
      }
      at = end;
    }
    warn(`${file} is cut off at byte ${window.size}. Everything before the cut was read.`);
  } catch (cause) {
    if (cause instanceof UnrosError) throw cause;
    const why = cause instanceof Error ? cause.message : String(cause);
    throw new UnrosError(
      'RECORDING_DAMAGED',
      `cannot read ${file} past byte ${at}: ${why}. "mcap recover" may rescue the rest.`,
      { cause },
    );
  } finally {
    await handle.close();
  }
}

function checkSize(bytes: number): void {
  if (bytes <= MAX_RECORD_BYTES) return;
  throw new Error(`a record claims ${bytes} bytes, and the limit is ${MAX_RECORD_BYTES}`);
}

function parseChunk(body: Buffer, isCut: boolean): Chunk | undefined {
  const nameEnd = body.length >= 32 ? 32 + body.readUInt32LE(28) : Infinity;
  if (nameEnd + 8 > body.length) return undefined;
  const size = Number(body.readBigUInt64LE(16));
  checkSize(size);
  const dataEnd = nameEnd + 8 + Number(body.readBigUInt64LE(nameEnd));
  if (dataEnd > body.length && !isCut) return undefined;
  return {
    compression: body.toString('utf8', 32, Math.min(nameEnd, 64)),
    size,
    crc: body.readUInt32LE(24),
    data: body.subarray(nameEnd + 8, dataEnd),
  };
}

/** Gives the chunk's records, or nothing when it is damaged. */
async function unpack(chunk: Chunk, isCut: boolean): Promise<Buffer | undefined> {
  const { compression, size, crc, data } = chunk;
  if (!['', 'lz4', 'zstd'].includes(compression)) {
    throw new Error(`its compression, ${JSON.stringify(compression)}, is neither zstd nor lz4`);
  }
  let records = data;
  try {
    if (compression === 'lz4') records = decompressLz4(data, size);
    if (compression === 'zstd') records = await decompressZstd(data, size, isCut);
  } catch {
    return undefined;
  }
  const isIntact = isCut || (records.length === size && (crc === 0 || crc32(records) === crc));
  return isIntact ? records : undefined;
}

function* parse(
  parser: McapStreamReader,
  records: Buffer,
  isCut: boolean,
): Generator<TypedMcapRecord[]> {
  parser.append(records);
  let batch: TypedMcapRecord[] = [];
  for (let record; (record = parser.nextRecord());) {
    if (batch.push(record) < BATCH_RECORDS) continue;
    yield batch;
    batch = [];
  }
  yield batch;
  if (!isCut && parser.bytesRemaining() > 0) throw new Error('a record overruns its chunk');
}
