import type { Channel, Schema } from '@mcap/core';
import { UnrosError } from 'unros';
import { checkReport } from './check-report.js';
import { FORMAT_VERSION, isRuntimeReport, RUN_METADATA, type RunMetadata } from './format.js';
import { mcapRecords } from './mcap-records.js';
import { messageDecoder, type Decoder } from './message-decoder.js';
import { recordingFiles } from './recording-files.js';

export interface ScannedChannel {
  topic: string;
  type: string | undefined;
  encoding: string;
  publisher: string | undefined;
  isRetained: boolean;
  /** Resolves to the decoder, or to the reason why there is none. */
  loadDecoder(): Promise<Decoder | string>;
}

export interface ScannedMessage {
  channel: ScannedChannel;
  unixNs: bigint;
  timeMs: number;
  bytes: Uint8Array;
}

/** One pass over every part of a recording, which decodes no message. Its fields fill as it goes. */
export class RecordingScan {
  files: string[] = [];
  run: Partial<RunMetadata> | undefined;
  /** The run's start or, in a file from another tool, its first message. */
  startNs: bigint | undefined;
  /** Hears of every channel, even one that has no message. */
  onChannel: ((channel: ScannedChannel) => void) | undefined;

  constructor(
    private readonly path: string,
    private readonly warn: (warning: string) => void,
  ) {}

  async *batches(): AsyncGenerator<ScannedMessage[]> {
    this.files = await recordingFiles(this.path);
    for (const [part, file] of this.files.entries()) yield* this.#scanFile(file, part === 0);
  }

  async *#scanFile(file: string, isFirst: boolean): AsyncGenerator<ScannedMessage[]> {
    const schemas = new Map<number, Schema>();
    const channels = new Map<number, ScannedChannel | undefined>();
    for await (const records of mcapRecords(file, this.warn)) {
      const batch: ScannedMessage[] = [];
      for (const record of records) {
        if (record.type === 'Message') {
          const channel = channels.get(record.channelId);
          if (!channel) continue;
          const timeMs = Number(record.logTime - (this.startNs ??= record.logTime)) / 1e6;
          batch.push({ channel, unixNs: record.logTime, timeMs, bytes: record.data });
        } else if (record.type === 'Schema') {
          schemas.set(record.id, record);
        } else if (record.type === 'Channel' && !channels.has(record.id)) {
          const isRepeat = !isFirst && record.metadata.has('carried');
          const channel = isRepeat ? undefined : described(record, schemas.get(record.schemaId));
          channels.set(record.id, channel);
          if (channel) this.onChannel?.(channel);
        } else if (record.type === 'Metadata' && record.name === RUN_METADATA) {
          this.#readRun(file, Object.fromEntries(record.metadata));
        }
      }
      if (batch.length > 0) yield batch;
    }
  }

  #readRun(file: string, run: Partial<RunMetadata>): void {
    if (run.formatVersion !== String(FORMAT_VERSION)) {
      throw new UnrosError(
        'RECORDING_TOO_NEW',
        `cannot read ${file}: it has format version ${run.formatVersion}, and this unros reads ` +
          `version ${FORMAT_VERSION}. Upgrade unros.`,
      );
    }
    this.run ??= run;
    if (/^\d{1,19}$/.test(run.startNs ?? '')) this.startNs ??= BigInt(run.startNs!);
  }
}

function described(channel: Channel, schema: Schema | undefined): ScannedChannel {
  const { metadata } = channel;
  const qos = metadata.get('offered_qos_profiles') ?? '';
  let decoder: Promise<Decoder | string> | undefined;
  const origin = { topic: channel.topic, publisher: metadata.get('publisher') };
  const checked = (decode: Decoder): Decoder =>
    isRuntimeReport(origin) ? (bytes) => checkReport(origin.topic, decode(bytes)) : decode;
  return {
    ...origin,
    type: schema?.name,
    encoding: channel.messageEncoding,
    isRetained: metadata.has('retained') || /durability: (1|transient_local)\b/.test(qos),
    loadDecoder: () =>
      (decoder ??= messageDecoder(channel, schema).then(checked, (error: Error) => error.message)),
  };
}
