import {
  inspectRecording,
  type RecordingInfo,
} from '../../../actors/recording/inspect-recording.js';
import { terminalText } from '../../telemetry/terminal-text.js';
import { print, warn } from './bag-output.js';

export async function bagInfo(path: string, options: { json?: boolean }): Promise<void> {
  const info = await inspectRecording(path);
  await print([terminalText(options.json ? `${JSON.stringify(info)}\n` : described(info))]);
  for (const warning of info.warnings) warn(warning);
  for (const { name, unreadable } of info.topics) {
    if (unreadable) warn(`topic ${name} cannot be decoded: ${unreadable}.`);
  }
}

function described(info: RecordingInfo): string {
  const { files, formatVersion, startedAt } = info;
  const seconds = (info.toMs - info.fromMs) / 1000;
  const facts = [
    ['File', files.length > 1 ? `${files[0]} and ${files.length - 1} more` : files[0]],
    ['Format', formatVersion ? `MCAP, unros recording version ${formatVersion}` : 'MCAP'],
    ['App', info.app],
    ['Seed', info.seed?.toString()],
    ['Start', startedAt === undefined ? undefined : new Date(startedAt).toISOString()],
    ['Duration', `${seconds.toFixed(3)} s`],
    ['Size', size(info.bytes)],
    ['Messages', String(info.messages)],
  ].filter((fact): fact is [string, string] => fact[1] !== undefined);
  const topics = info.topics.map((topic) => [
    topic.name,
    String(topic.messages),
    seconds > 0 ? `${(topic.messages / seconds).toFixed(1)} Hz` : '',
    size(topic.bytes),
    topic.type && topic.type !== topic.name ? topic.type : topic.encoding,
    topic.publishers.join(', '),
  ]);
  const heading = ['Topic', 'Messages', 'Rate', 'Size', 'Type', 'Published by'];
  return `${table(facts)}\n${table([heading, ...topics])}`;
}

function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 3);
  return `${(bytes / 1000 ** power).toFixed(power ? 1 : 0)} ${['B', 'kB', 'MB', 'GB'][power]}`;
}

function table(rows: string[][]): string {
  const widths = rows[0]!.map((_, i) =>
    rows.reduce((widest, row) => Math.max(widest, Math.min(row[i]!.length, 60)), 0),
  );
  const line = (row: string[]): string =>
    row.map((cell, i) => cell.replaceAll('\n', '\\n').padEnd(widths[i]!)).join('  ');
  return rows.map((row) => `${line(row).trimEnd()}\n`).join('');
}
