import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Winston from 'winston';
import type Transport from 'winston-transport';
import { checkChoice } from '../runtime/arguments.js';
import { messageOf } from '../runtime/errors.js';
import { ConsoleSink } from './console-sink.js';
import { FileSink } from './file-sink.js';
import type { LogLevel, LogRecord } from './log.js';
import { formatJson, formatText } from './log-format.js';
import { createRunFolder } from './run-folder.js';
import type { Sink } from './sink.js';

export interface LogOptions {
  /** Where each run's folder goes: `logs` by default. With `false`, nothing is written to disk. */
  readonly logDir?: string | false;
  /** The least that the console shows: `info` by default. The file always holds everything. */
  readonly logLevel?: LogLevel | 'silent';
  /** `json` makes each record a line of JSON, on the console and in the file. */
  readonly logFormat?: 'text' | 'json';
  /** Further winston transports. Each gets a `LogRecord`; one that falls behind loses records. */
  readonly transports?: readonly Transport[];
}

export const MAX_RECORDS_BEHIND = 10_000;
const TRANSPORT_PATIENCE_MS = 2000;
const LEVELS = { error: 0, warn: 1, info: 2, debug: 3 };
const MESSAGE = Symbol.for('message');

type Info = LogRecord & { [MESSAGE]?: string };

/** Sends an app's log through winston, to the console, the run folder and the user's transports. */
export class LogOutput {
  readonly folder: string | undefined;
  // Loaded with the first app, so that importing a topic's definition does not pay for it.
  private readonly winston = createRequire(import.meta.url)('winston') as typeof Winston;
  private readonly sinks: Sink[] = [];
  private readonly own = this.createLogger();
  /** A logger each: a stream waits for its slowest reader, and ours must never wait. */
  private readonly added: { logger: Winston.Logger; transport: Transport; dropped: number }[];
  private lastTime = 0;

  constructor(
    private readonly appName: string,
    startedAt: number,
    { logDir = 'logs', logLevel = 'info', logFormat = 'text', transports = [] }: LogOptions,
  ) {
    checkChoice('logLevel', logLevel, [...Object.keys(LEVELS), 'silent']);
    checkChoice('logFormat', logFormat, ['text', 'json']);
    const formatter = (withLevel: boolean) => (record: LogRecord) =>
      logFormat === 'json' ? formatJson(record) : formatText(record, withLevel);
    const dropNotice = (count: number): string =>
      formatter(true)(this.notice('warn', `Dropped ${count} log lines: the output is too slow`));

    if (logLevel !== 'silent')
      this.addSink(new ConsoleSink(dropNotice), logLevel, formatter(false));
    this.added = transports.map((transport) => this.addTransport(transport));
    if (logDir === false) return;
    const cannotWrite = (error: unknown): void => {
      const message = `Cannot write the log in ${logDir}, so the run goes on without: ${messageOf(error)}`;
      this.write(this.notice('error', message));
    };
    try {
      this.folder = createRunFolder(logDir, appName, startedAt);
      const file = join(this.folder, logFormat === 'json' ? 'log.jsonl' : 'log.txt');
      this.addSink(new FileSink(file, dropNotice, cannotWrite), 'debug', formatter(true));
    } catch (error) {
      cannotWrite(error);
    }
  }

  write(record: LogRecord): void {
    this.lastTime = record.time;
    if (this.sinks.length > 0) this.own.log({ ...record });
    for (const each of this.added) {
      if (each.logger.writableLength >= MAX_RECORDS_BEHIND) each.dropped++;
      else this.writeTo(each.logger, record);
    }
  }

  flushSync(): void {
    for (const sink of this.sinks) sink.flushSync();
  }

  async close(): Promise<void> {
    const added = this.added.splice(0);
    for (const { dropped } of added.filter(({ dropped }) => dropped > 0)) {
      this.write(this.notice('warn', `A log transport was too slow, and lost ${dropped} records`));
    }
    await Promise.all(added.map(({ logger, transport }) => finish(logger, transport)));
    await Promise.all(this.sinks.splice(0).map((sink) => sink.close()));
  }

  private createLogger(): Winston.Logger {
    // The records are complete already; winston's default would turn each into JSON for nothing.
    const format = this.winston.format((info) => info)();
    return this.winston.createLogger({ levels: LEVELS, level: 'debug', format });
  }

  private addSink(sink: Sink, level: LogLevel, format: (record: LogRecord) => string): void {
    const Base = (this.winston as unknown as { Transport: typeof Transport }).Transport;
    const log = (info: Info, next: () => void): void => {
      sink.write(format(info));
      next();
    };
    this.sinks.push(sink);
    this.own.add(new Base({ level, log }));
  }

  private addTransport(transport: Transport): LogOutput['added'][number] {
    const logger = this.createLogger().add(transport);
    logger.on('error', (error) => this.retire(logger, error));
    return { logger, transport, dropped: 0 };
  }

  private writeTo(logger: Winston.Logger, record: LogRecord): void {
    try {
      logger.log({ ...record, [MESSAGE]: formatText(record, true).trimEnd() });
    } catch (error) {
      this.retire(logger, error);
    }
  }

  private retire(logger: Winston.Logger, error: unknown): void {
    const index = this.added.findIndex((each) => each.logger === logger);
    if (index < 0) return;
    this.added.splice(index, 1);
    this.write(
      this.notice('error', `A log transport failed, and gets no more: ${messageOf(error)}`),
    );
  }

  private notice(level: LogLevel, message: string): LogRecord {
    return { time: this.lastTime, level, id: '', path: this.appName, message };
  }
}

/** Ends a transport and waits, for a bounded time, until it has written what it holds. */
function finish(logger: Winston.Logger, transport: Transport): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, TRANSPORT_PATIENCE_MS);
    transport.once('finish', () => {
      clearTimeout(timer);
      resolve();
    });
    logger.end();
  });
}
