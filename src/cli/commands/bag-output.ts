import { once } from 'node:events';
import {
  inspectRecording,
  type RecordingInfo,
} from '../../../actors/recording/inspect-recording.js';
import { topicFilter } from '../../../actors/recording/topic-filter.js';
import { UnrosError } from '../../runtime/errors.js';
import { terminalText } from '../../telemetry/terminal-text.js';

/** Which part of a recording to print. Times are seconds since its start. */
export interface Span {
  from?: number;
  to?: number;
}

export const spanMs = ({
  from = -Infinity,
  to = Infinity,
}: Span): { fromMs: number; toMs: number } => ({
  fromMs: from * 1000,
  toMs: to * 1000,
});

export function warn(warning: string): void {
  process.stderr.write(`warning: ${terminalText(warning)}\n`);
}

/** Writes at the reader's pace, and stops quietly when it has had enough, as `head` does. */
export async function print(pieces: AsyncIterable<string> | Iterable<string>): Promise<void> {
  const { stdout } = process;
  let failure: NodeJS.ErrnoException | undefined;
  stdout.on('error', (error) => (failure ??= error));
  for await (const piece of pieces) {
    if (!failure && !stdout.write(piece)) await once(stdout, 'drain').catch(() => {});
    if (failure) break;
  }
  if (!failure || failure.code === 'EPIPE') return;
  throw new UnrosError('OUTPUT_FAILED', `cannot write the output: ${failure.message}.`);
}

/** Refuses a name that matches no topic, unless the topic may have been lost to a cut. */
export async function checkTopics(path: string, names: readonly string[]): Promise<RecordingInfo> {
  const info = await inspectRecording(path);
  const known = info.topics.map(({ name }) => name);
  const unknown = names.find((name) => !known.some(topicFilter([name])));
  if (unknown === undefined || info.warnings.length > 0) return info;
  const message = `${path} has no topic ${unknown}. It has: ${known.join(', ') || 'none'}.`;
  throw new UnrosError('TOPIC_NOT_RECORDED', message);
}
