import { setTimeout as delay } from 'node:timers/promises';
import { hasCode } from '../../runtime/errors.js';
import type { Client } from './client.js';
import { cellText, messageText, printJson, printLine, printNote, printTable } from './output.js';
import type { NodeRow, SettingRow } from './protocol.js';

const PROGRESS_MS = 250;

export interface PrintFlags {
  readonly json?: boolean;
}

export async function ps(client: Client, { json }: PrintFlags): Promise<void> {
  const nodes = await client.request<NodeRow[]>('nodes');
  if (json) return printJson(nodes);
  const depths = new Map<string | undefined, number>();
  const rows = nodes.map(({ id, parentId, name, state, restarts, machine = [] }) => {
    const depth = (depths.get(parentId) ?? -1) + 1;
    depths.set(id, depth);
    return ['  '.repeat(depth) + name, id, state, restarts, machine.join(', ')];
  });
  printTable(['NODE', 'ID', 'STATE', 'RESTARTS', 'MACHINE'], rows);
}

export async function call(
  client: Client,
  { json: asJson, timeoutMs }: PrintFlags & { readonly timeoutMs?: number },
  name?: string,
  request?: string,
): Promise<void> {
  if (name === undefined) {
    const servers = await client.request<{ name: string; kind: string; path: string }[]>('servers');
    if (asJson) return printJson(servers);
    const rows = servers.map(({ name, kind, path }) => [name, kind, path]);
    return printTable(['NAME', 'KIND', 'SERVED BY'], rows);
  }
  type Encoded = { json: string };
  const shown = ({ json }: Encoded): string => (asJson ? json : messageText(json));
  const reply = await client.request<Encoded, Encoded>(
    'call',
    { name, json: request, timeoutMs },
    (feedback) => printNote(`feedback: ${shown(feedback)}`),
  );
  printLine(shown(reply));
}

export async function set(
  client: Client,
  { json }: PrintFlags,
  key?: string,
  value?: string,
): Promise<void> {
  const settings = await client.request<SettingRow[]>('set', { key, value });
  if (json) return printJson(settings);
  const rows = settings.map((row) => [
    row.key,
    JSON.stringify(row.value),
    row.isLive ? 'yes' : 'no',
    row.source,
  ]);
  printTable(['SETTING', 'VALUE', 'LIVE', 'FROM'], rows);
}

export async function cancel(client: Client, { json }: PrintFlags, path?: string): Promise<void> {
  const result = await client.request<{ path: string; count: number }>('cancel', { path });
  if (json) return printJson(result);
  const several = result.count > 1 ? ` (${result.count} with that path)` : '';
  printLine(`Cancelled ${cellText(result.path)}${several}`);
}

/** Prometheus text, as a list of samples. */
function samplesIn(text: string): object[] {
  const unescaped = (value: string): string =>
    value.replace(/\\(.)/g, (_, char: string) => (char === 'n' ? '\n' : char));
  return [...text.matchAll(/^([^\s#{]+)(?:\{([^\n]*)\})? (\S+)$/gm)].map(
    ([, name, labels = '', value]) => ({
      name,
      labels: Object.fromEntries(
        [...labels.matchAll(/(\w+)="((?:[^"\\]|\\.)*)"/g)].map(([, k, v]) => [k, unescaped(v!)]),
      ),
      value: Number.isFinite(Number(value)) ? Number(value) : value,
    }),
  );
}

export async function metrics(client: Client, { json }: PrintFlags): Promise<void> {
  const text = await client.request<string>('metrics');
  if (json) printJson(samplesIn(text));
  else printLine(text.trimEnd());
}

export async function stop(client: Client, { json }: PrintFlags): Promise<void> {
  try {
    await client.request('stop');
    for (let reported = ''; ;) {
      await Promise.race([client.closed, delay(PROGRESS_MS, undefined, { ref: false })]);
      const whom = (await client.request<string[]>('waitingFor')).map(cellText).join(', ');
      if (whom && whom !== reported) printNote(`Waiting for ${whom}`);
      reported = whom;
    }
  } catch (error) {
    if (!hasCode(error, 'APP_ENDED')) throw error;
  }
  const [{ name, pid }, code] = [client.app, await client.closed];
  if (json) printJson({ name, pid, code });
  else printLine(`${cellText(name)} ended with code ${code}`);
}
