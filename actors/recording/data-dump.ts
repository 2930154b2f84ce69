import { statSync } from 'node:fs';
import { defineNode, encodeMessage, type Message, type NodeDefinition } from 'unros';
import type { Scope, Topic } from 'unros';
import { AppendFile } from './append-file.js';
import { csvFields, csvHeading, csvRow, MAX_COLUMNS } from './csv.js';
import { DropTally } from './drop-tally.js';
import { checkFileOption, checkOption } from './options.js';
import { FLUSH_EVERY_MS } from './recorder.js';
import { reportWriteError, runFile } from './run-file.js';

const PIECE_CHARACTERS = 64 * 1024;
const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;

export interface DataDumpOptions<T> {
  readonly topic: Topic<T>;
  /** In the run folder, unless it is absolute. A name that ends in `.csv` gives CSV. */
  readonly file: string;
  /** The CSV's fields, such as `pose.x`. By default, those of the first message. */
  readonly columns?: readonly string[];
  /** Makes each message's line. By default text is written as it is, and anything else as JSON. */
  readonly line?: (message: Message<T>, timeMs: number) => string;
}

/**
 * A helper node that appends a line to a file for each message, without blocking. It writes what it
 * holds when it is cancelled, and on a forced exit. A disk that fails costs one logged error.
 */
export function dataDump<T>(options: DataDumpOptions<T>): NodeDefinition<void, void> {
  const { topic, file } = options;
  checkOption('topic', topic, topic?.kind === 'topic', 'made by defineTopic');
  checkFileOption(file);

  const dump = async (node: Scope): Promise<void> => {
    const path = runFile(node, file);
    if (path === undefined) return;
    const startBytes = sizeOf(path);
    const output = new AppendFile(path, {
      startBytes,
      blocking: node.app.isSimulated,
      onError: (error) => reportWriteError(node, path, error),
    });
    const format = formatter(node, options, startBytes === 0);
    const drops = new DropTally(node, 'write');
    let text = '';
    const flush = (): void => {
      if (text) output.append(Buffer.from(text));
      text = '';
    };
    const write = (data: unknown, timeMs: number): void => {
      if (output.backlogBytes > MAX_BACKLOG_BYTES) drops.add(topic.name, 'the disk is too slow');
      else text += format(data as Message<T>, timeMs);
      if (text.length >= PIECE_CHARACTERS) flush();
    };
    node.onDrop(() => {
      flush();
      output.flushSync();
      drops.report();
    });
    node.defer((cleanup) => {
      flush();
      return cleanup.io(() => output.close());
    });
    const retained = node.app.topics().find((one) => one.topic.name === topic.name)?.retained;
    if (retained) write(retained.data, retained.time);
    // Observing gives each message's own time, and leaves no queue for a forced exit to lose.
    node.observe({
      message: (message) => message.topic.name === topic.name && write(message.data, message.time),
    });
    if (!node.app.isSimulated) {
      node.every(FLUSH_EVERY_MS, () => {
        drops.reportIfDue();
        flush();
      });
    }
    await node.cancelled;
  };
  return defineNode('dump', dump, { helper: true, subscribes: [topic] });
}

function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    return 0;
  }
}

function formatter<T>(
  node: Scope,
  { file, line, columns: chosen }: DataDumpOptions<T>,
  isNewFile: boolean,
): (message: Message<T>, timeMs: number) => string {
  if (line) return (message, timeMs) => `${line(message, timeMs)}\n`;
  if (!/\.csv$/i.test(file)) {
    return (message) => `${typeof message === 'string' ? message : encodeMessage(message)}\n`;
  }
  let columns: readonly string[] | undefined;
  let watched: Set<string> | undefined;
  return (message, timeMs) => {
    const fields = csvFields(message);
    const isFirst = !columns;
    columns ??= chosen ?? [...fields.keys()].slice(0, MAX_COLUMNS);
    if (isFirst && !chosen) watched = new Set(columns);
    const extra =
      watched && [...fields].find(([name, value]) => !watched!.has(name) && value !== null);
    if (extra) {
      watched = undefined;
      node.log.warn(`${file} has no column for "${extra[0]}". List the fields in "columns".`);
    }
    const heading = isFirst && isNewFile ? csvHeading(columns) : '';
    return heading + csvRow(Math.round(timeMs * 1000) / 1000, columns, fields);
  };
}
