import { formatFields } from '../../telemetry/log-format.js';
import type { LogRecord } from '../../telemetry/log.js';
import { terminalText } from '../../telemetry/terminal-text.js';
import type { History } from './history.js';
import { LEVELS } from './query.js';
import type { LogLine, Query } from './scene.js';

export const MAX_LOG_LINES = 200;
export const MAX_LOG_LINE_LENGTH = 4000;

/** Picks the newest lines of a log that pass a page's filter. */
export class LogLines {
  private readonly texts = new WeakMap<LogRecord, { shown: string; searched: string }>();

  pick(log: History<LogRecord>, { logLevel, logText }: Query): LogLine[] {
    const levels = LEVELS.slice(LEVELS.indexOf(logLevel));
    const words = logText.toLowerCase().split(/\s+/).filter(Boolean);
    const lines: LogLine[] = [];
    for (let key = log.end - 1; key >= log.start && lines.length < MAX_LOG_LINES; key--) {
      const record = log.at(key);
      const { time, level, path } = record;
      if (!levels.includes(level)) continue;
      const { shown, searched } = this.textOf(record);
      if (!words.every((word) => searched.includes(word))) continue;
      lines.push({ key, time, level, path, text: shown });
    }
    return lines.reverse();
  }

  private textOf(record: LogRecord): { shown: string; searched: string } {
    let text = this.texts.get(record);
    if (!text) {
      const whole = `${record.message}${formatFields(record)}`;
      const cut = whole.length > MAX_LOG_LINE_LENGTH ? '…' : '';
      const shown = terminalText(whole.slice(0, MAX_LOG_LINE_LENGTH)) + cut;
      this.texts.set(record, (text = { shown, searched: `${record.path} ${shown}`.toLowerCase() }));
    }
    return text;
  }
}
