import type { Origin } from './format.js';
import { RecordingScan, type ScannedChannel, type ScannedMessage } from './recording-scan.js';
import type { Decoder } from './message-decoder.js';
import { topicFilter } from './topic-filter.js';

export interface RecordedMessage {
  readonly topic: string;
  /** On the run's clock. In a file from another tool, since its first message. */
  readonly timeMs: number;
  /** The same moment as Unix time in nanoseconds. */
  readonly unixNs: bigint;
  /** The path of the node that published it, where the file says. */
  readonly publisher: string | undefined;
  /** Whether its topic kept its last message for late subscribers. */
  readonly retained: boolean;
  readonly data: unknown;
}

export interface ReadRecordingOptions {
  /** Names, in which `*` matches any text. By default, every topic. */
  topics?: readonly string[];
  /** Skips earlier messages, but for the last of each retained topic, which come first. */
  fromMs?: number;
  toMs?: number;
  /** Hears of a cut, and of anything skipped. By default a process warning is emitted. */
  onWarning?: (warning: string) => void;
}

/**
 * Streams the messages of an MCAP file, or of a folder of parts, in the order they were written.
 * Leaving the loop early closes the file.
 */
export async function* readRecording(
  path: string,
  options: ReadRecordingOptions = {},
): AsyncGenerator<RecordedMessage, void, undefined> {
  for await (const batch of readBatches(path, options)) yield* batch;
}

/** `readRecording` with one wait for each piece of the file. A batch decodes as it is iterated. */
export async function* readBatches(
  path: string,
  options: ReadRecordingOptions,
  wants: (origin: Origin) => boolean = () => true,
): AsyncGenerator<Iterable<RecordedMessage>, void, undefined> {
  const { fromMs = -Infinity, toMs = Infinity } = options;
  const warn = options.onWarning ?? ((warning: string): void => process.emitWarning(warning));
  const isWanted = topicFilter(options.topics);
  const decoders = new WeakMap<ScannedChannel, Decoder | undefined>();
  const named = new Set<string>();
  const skipped = new Map<string, { count: number; why: string }>();
  const retained = new Map<string, ScannedMessage>();

  async function findDecoder(channel: ScannedChannel): Promise<Decoder | undefined> {
    if (!isWanted(channel.topic) || !wants(channel)) return undefined;
    const decoder = await channel.loadDecoder();
    if (typeof decoder !== 'string') return decoder;
    if (!named.has(channel.topic)) warn(`skipped topic ${channel.topic}: ${decoder}.`);
    named.add(channel.topic);
    return undefined;
  }

  function* decoded(messages: ScannedMessage[]): Generator<RecordedMessage> {
    for (const { channel, timeMs, unixNs, bytes } of messages) {
      const { topic, publisher } = channel;
      let data: unknown;
      try {
        data = decoders.get(channel)!(bytes);
      } catch (error) {
        const { count = 0, why = (error as Error).message } = skipped.get(topic) ?? {};
        skipped.set(topic, { count: count + 1, why });
        continue;
      }
      yield { topic, timeMs, unixNs, publisher, retained: channel.isRetained, data };
    }
  }

  const scan = new RecordingScan(path, warn);
  let hasBegun = false;
  try {
    for await (const batch of scan.batches()) {
      const chosen: ScannedMessage[] = [];
      for (const message of batch) {
        const { channel, timeMs } = message;
        if (!decoders.has(channel)) decoders.set(channel, await findDecoder(channel));
        if (!decoders.get(channel) || timeMs > toMs) continue;
        if (timeMs >= fromMs) {
          if (!hasBegun) for (const earlier of retained.values()) chosen.push(earlier);
          hasBegun = true;
          chosen.push(message);
        } else if (channel.isRetained && !hasBegun) {
          retained.delete(channel.topic);
          retained.set(channel.topic, message);
        }
      }
      yield decoded(chosen);
      // Only our own files are sure to be in order of time.
      if (scan.run && batch.at(-1)!.timeMs > toMs) break;
    }
    if (!hasBegun) yield decoded([...retained.values()]);
  } finally {
    for (const [topic, { count, why }] of skipped) {
      warn(`skipped ${count} damaged message${count === 1 ? '' : 's'} of ${topic}: ${why}`);
    }
  }
}
