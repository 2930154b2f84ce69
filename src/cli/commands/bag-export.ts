import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { csvFields, csvHeading, csvRow, MAX_COLUMNS } from '../../../actors/recording/csv.js';
import { RUNTIME_PREFIX } from '../../../actors/recording/format.js';
import {
  readBatches,
  type ReadRecordingOptions,
} from '../../../actors/recording/read-recording.js';
import { topicFilter } from '../../../actors/recording/topic-filter.js';
import { messageOf, UnrosError } from '../../runtime/errors.js';
import { terminalText } from '../../telemetry/terminal-text.js';
import { checkTopics, print, spanMs, warn, type Span } from './bag-output.js';

const BYTE_ORDER_MARK = '\ufeff';
const NOT_ASCII = /\P{ASCII}/u;

export async function bagExport(
  path: string,
  options: Span & { topic?: string; out?: string },
): Promise<void> {
  const { out } = options;
  if (out && /\.(mcap|db3)$/i.test(out)) {
    throw new UnrosError('INVALID_ARGUMENT', `will not write CSV over ${out}. Name a .csv file.`);
  }
  const choice = { ...spanMs(options), topics: await chooseTopic(path, options.topic) };
  const { columns, isAscii } = await survey(path, choice);
  const isTerminal = !out && process.stdout.isTTY;
  async function* rows(): AsyncGenerator<string> {
    // Without the mark, Excel reads the file in a legacy code page.
    yield (isAscii ? '' : BYTE_ORDER_MARK) + terminalText(csvHeading(columns));
    for await (const batch of readBatches(path, { ...choice, onWarning: warn })) {
      let text = '';
      for (const { timeMs, data } of batch) text += csvRow(timeMs, columns, csvFields(data));
      if (text) yield isTerminal ? terminalText(text) : text;
    }
  }
  if (!out) return print(rows());
  await pipeline(rows(), createWriteStream(out)).catch((cause: unknown) => {
    if (cause instanceof UnrosError) throw cause;
    throw new UnrosError('OUTPUT_FAILED', `cannot write ${out}: ${messageOf(cause)}.`, { cause });
  });
}

/** The one topic meant, or none if a cut took it. */
async function chooseTopic(path: string, name: string | undefined): Promise<string[]> {
  const { topics } = await checkTopics(path, name === undefined ? [] : [name]);
  const matching = topics.filter((topic) =>
    name === undefined
      ? topic.messages > 0 && !topic.name.startsWith(RUNTIME_PREFIX)
      : topicFilter([name])(topic.name),
  );
  const names = matching.map((topic) => topic.name);
  if (matching.length > 1) {
    const message = `a CSV file holds one topic. Choose with --topic: ${names.join(', ')}.`;
    throw new UnrosError('INVALID_ARGUMENT', message);
  }
  if (matching[0]?.unreadable) {
    const message = `cannot export ${names[0]}: ${matching[0].unreadable}.`;
    throw new UnrosError('TOPIC_UNREADABLE', message);
  }
  return names;
}

/** A first pass finds every column, so that a field which appears late is not lost. */
async function survey(
  path: string,
  choice: ReadRecordingOptions,
): Promise<{ columns: string[]; isAscii: boolean }> {
  const hasValue = new Map<string, boolean>();
  let isAscii = true;
  for await (const batch of readBatches(path, { ...choice, onWarning: () => {} })) {
    for (const { data } of batch) {
      for (const [column, value] of csvFields(data)) {
        if (!hasValue.get(column)) hasValue.set(column, value !== null && value !== undefined);
        if (isAscii && typeof value === 'string') isAscii = !NOT_ASCII.test(value);
      }
      if (hasValue.size <= MAX_COLUMNS) continue;
      const message = `the topic has over ${MAX_COLUMNS} different fields. Use "unros bag cat".`;
      throw new UnrosError('TOO_MANY_COLUMNS', message);
    }
  }
  const all = [...hasValue.keys()];
  // A field that is sometimes null and sometimes an object needs only the columns of its parts.
  const columns = all.filter(
    (column) => hasValue.get(column) || !all.some((other) => other.startsWith(`${column}.`)),
  );
  return { columns, isAscii: isAscii && !NOT_ASCII.test(columns.join()) };
}
