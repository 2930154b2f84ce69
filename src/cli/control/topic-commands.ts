import { setTimeout as delay } from 'node:timers/promises';
import { hasCode } from '../../runtime/errors.js';
import { formatElapsed } from '../../telemetry/log-format.js';
import type { PrintFlags } from './app-commands.js';
import type { Client } from './client.js';
import { cellText, messageText, printJson, printLine, printNote, printTable } from './output.js';
import type { EchoEvent, RateEvent, TopicRow } from './protocol.js';

interface StreamFlags extends PrintFlags {
  readonly count?: number;
  readonly wait?: boolean;
}

export async function topics(client: Client, { json }: PrintFlags): Promise<void> {
  const all = await client.request<TopicRow[]>('topics');
  if (json) return printJson(all);
  const names = (paths: readonly string[]): string =>
    paths.map((path) => path.slice(client.app.name.length + 1)).join(', ') || '-';
  const rows = all.map(({ name, published, dropped, queued, publishers, subscribers }) => [
    name,
    published,
    dropped,
    queued,
    names(publishers),
    names(subscribers),
  ]);
  printTable(['TOPIC', 'PUBLISHED', 'DROPPED', 'QUEUED', 'PUBLISHERS', 'SUBSCRIBERS'], rows);
}

/** Prints a line for each event that `lineOf` gives one for, until `count` or the app's end. */
function follow<Event>(
  client: Client,
  method: string,
  { topic, wait, count = Infinity }: StreamFlags & { readonly topic: string | undefined },
  lineOf: (event: Event) => string | undefined,
): Promise<void> {
  // While the reader is slow, the app skips messages instead of this process piling them up.
  process.stdout.on('drain', () => client.socket.resume());
  return new Promise((resolve, reject) => {
    const onEvent = (event: Event): void => {
      const line = count > 0 ? lineOf(event) : undefined;
      if (line === undefined) return;
      if (!printLine(line)) client.socket.pause();
      if (--count === 0) resolve();
    };
    client
      .request<void, Event>(method, { topic, wait }, onEvent)
      .then(resolve, (error) => (hasCode(error, 'APP_ENDED') ? resolve() : reject(error)));
  });
}

export function echo(client: Client, flags: StreamFlags, topic?: string): Promise<void> {
  return follow<EchoEvent>(client, 'echo', { ...flags, topic }, (event) => {
    if ('skipped' in event) {
      return void printNote(`Skipped ${event.skipped} messages, which came too fast to print`);
    }
    if (flags.json) return event.json;
    const head = `[${formatElapsed(event.time)} ${cellText(event.publisher)}]`;
    return `${head} ${messageText(event.json)}`;
  });
}

export function hz(client: Client, flags: StreamFlags, topic?: string): Promise<void> {
  const figure = (value = 0): number => Number(value.toPrecision(4));
  return follow<RateEvent>(client, 'hz', { ...flags, topic }, (event) => {
    if (flags.json) return JSON.stringify(event);
    if (event.count === 0) return 'no messages';
    const count = `${event.count} message${event.count === 1 ? '' : 's'}`;
    if (event.minMs === undefined) return count;
    const gaps = `gaps of ${figure(event.minMs)} to ${figure(event.maxMs)} ms`;
    return `${figure(event.hz)} Hz: ${count}, ${gaps}, deviation ${figure(event.deviationMs)} ms`;
  });
}

export async function pub(
  client: Client,
  flags: PrintFlags & { readonly rate?: number; readonly count?: number },
  topic?: string,
  json?: string,
): Promise<void> {
  const { rate = 1, count = flags.rate === undefined ? 1 : Infinity } = flags;
  let due = performance.now();
  for (let sent = 0; sent < count; sent++) {
    if (sent > 0) {
      due = Math.max(due + 1000 / rate, performance.now());
      await delay(due - performance.now());
    }
    const result = await client.request<{ subscribers: number }>('pub', { topic, json });
    if (sent > 0) continue;
    const { subscribers } = result;
    if (flags.json) printJson(result);
    else printLine(`Published to ${subscribers} subscriber${subscribers === 1 ? '' : 's'}`);
  }
}
