import { isLoggedError, type LogRecord } from './log.js';
import type { Loggable } from './loggable.js';
import { terminalText } from './terminal-text.js';

/** `0:01.25`, or `1:02:03.45` after the first hour. */
export function formatElapsed(ms: number): string {
  const hundredths = Math.floor(ms / 10);
  const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  const [hours, minutes] = [Math.floor(hundredths / 360_000), Math.floor(hundredths / 6000) % 60];
  const seconds = `${two((hundredths / 100) % 60)}.${two(hundredths % 100)}`;
  return hours > 0 ? `${hours}:${two(minutes)}:${seconds}` : `${minutes}:${seconds}`;
}

function formatError(error: Loggable): string {
  if (!isLoggedError(error)) return JSON.stringify(error);
  const { stack, message, name, cause, errors, ...rest } = error;
  const inner = [
    ...(cause === undefined ? [] : [`Caused by: ${formatError(cause)}`]),
    ...(Array.isArray(errors) ? errors.map((each) => `Includes: ${formatError(each)}`) : []),
  ];
  const text = stack.includes(message) ? stack : `${String(name)}: ${message}\n${stack}`;
  const details = Object.keys(rest).length > 0 ? [JSON.stringify(rest)] : [];
  return [text, ...details, ...inner].join('\n');
}

export function formatFields({ fields = {}, tags }: LogRecord): string {
  const stacks: string[] = [];
  const stackBelow = (_key: string, value: Loggable): Loggable => {
    if (!isLoggedError(value)) return value;
    stacks.push(`\n${formatError(value)}`);
    return value.message.split('\n', 1)[0]!;
  };
  const pairs = Object.entries(fields).map(([key, value]) => {
    const isWord = typeof value === 'string' && /^[^\s"=]+$/.test(value);
    return ` ${key}=${isWord ? value : JSON.stringify(value, stackBelow)}`;
  });
  return [...pairs, ...(tags ?? []).map((tag) => ` #${tag}`), ...stacks].join('');
}

/** Later lines of a record are indented, so that no text can pass for a record of its own. */
export function formatText(record: LogRecord, withLevel: boolean): string {
  const { time, level, path, message } = record;
  const head = `[${formatElapsed(time)} ${withLevel ? `${level.toUpperCase()} ` : ''}${path}]`;
  const mark = withLevel || level === 'info' ? '' : ` ${level}:`;
  const text = `${head}${mark}${message && ' '}${message}${formatFields(record)}`;
  return `${terminalText(text).replaceAll('\n', '\n    ')}\n`;
}

export function formatJson(record: LogRecord): string {
  return `${terminalText(JSON.stringify(record))}\n`;
}
