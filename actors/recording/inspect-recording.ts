import { stat } from 'node:fs/promises';
import { RecordingScan, type ScannedChannel } from './recording-scan.js';

export interface RecordedTopic {
  name: string;
  /** The name of its schema, such as `std_msgs/msg/String`. */
  type: string | undefined;
  encoding: string;
  messages: number;
  bytes: number;
  retained: boolean;
  /** The paths of the nodes that published it, where the file says. */
  publishers: string[];
  /** Why its messages cannot be decoded, if they cannot. */
  unreadable: string | undefined;
}

export interface RecordingInfo {
  files: string[];
  bytes: number;
  /** These three are missing from a file that another tool wrote. */
  formatVersion: number | undefined;
  app: string | undefined;
  seed: number | undefined;
  isSimulated: boolean;
  /** Unix time in milliseconds of `timeMs` 0. Missing when the file holds no time at all. */
  startedAt: number | undefined;
  /** The `timeMs` of the earliest and the latest message. */
  fromMs: number;
  toMs: number;
  messages: number;
  topics: RecordedTopic[];
  /** A cut, or damaged chunks. */
  warnings: string[];
}

/** Says what a recording holds, in one pass that trusts no index and decodes no message. */
export async function inspectRecording(path: string): Promise<RecordingInfo> {
  const warnings: string[] = [];
  const topics = new Map<string, RecordedTopic>();
  const checked = new WeakSet<ScannedChannel>();
  const scan = new RecordingScan(path, (warning) => warnings.push(warning));
  scan.onChannel = ({ topic: name, type, encoding, publisher, isRetained }) => {
    const blank = { messages: 0, bytes: 0, retained: false, publishers: [], unreadable: undefined };
    const topic: RecordedTopic = topics.get(name) ?? { name, type, encoding, ...blank };
    topics.set(name, topic);
    topic.retained ||= isRetained;
    if (publisher && !topic.publishers.includes(publisher)) topic.publishers.push(publisher);
  };
  let [messages, fromMs, toMs] = [0, Infinity, -Infinity];
  for await (const batch of scan.batches()) {
    for (const { channel, timeMs, bytes } of batch) {
      const topic = topics.get(channel.topic)!;
      if (!checked.has(channel)) {
        checked.add(channel);
        const decoder = await channel.loadDecoder();
        if (typeof decoder === 'string') topic.unreadable = decoder;
      }
      topic.messages++;
      topic.bytes += bytes.length;
      fromMs = Math.min(fromMs, timeMs);
      toMs = Math.max(toMs, timeMs);
    }
    messages += batch.length;
  }
  const { files, run, startNs } = scan;
  const sizes = await Promise.all(files.map(async (file) => (await stat(file)).size));
  return {
    files,
    bytes: sizes.reduce((sum, size) => sum + size, 0),
    formatVersion: run && Number(run.formatVersion),
    app: run?.app,
    seed: run?.seed === undefined ? undefined : Number(run.seed),
    isSimulated: run?.simulated === 'true',
    startedAt: startNs === undefined ? undefined : Number(startNs / 1000n) / 1000,
    fromMs: messages > 0 ? fromMs : 0,
    toMs: messages > 0 ? toMs : 0,
    messages,
    topics: [...topics.values()].sort((a, b) => (a.name < b.name ? -1 : 1)),
    warnings,
  };
}
