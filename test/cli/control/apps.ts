import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { runApp } from 'unros';
import { onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { findApp } from '../../../dist/src/cli/control/find-app.js';
import { openControl } from '../../../dist/src/cli/control/open-control.js';
import { scratchFolder, unros, until } from '../../support/processes.js';
import greenhouse from './fixtures/greenhouse.js';

export const greenhouseFile = fileURLToPath(new URL('fixtures/greenhouse.js', import.meta.url));

/** From here on, this test and its processes see only the apps that it starts. */
export function ownSockets() {
  const folder = scratchFolder();
  vi.stubEnv('UNROS_SOCKET_DIR', folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  return folder;
}

/** Runs a command to its end. */
export const command = (...args: string[]) => unros(args).exited;
export const printed = async (...args: string[]) =>
  JSON.parse((await command(...args, '--json')).stdout);

/** `unros run`, as a process of its own. */
export async function runProcess(file: string, args: string[] = [], env = {}) {
  const logDir = scratchFolder();
  const app = unros(['run', file, '--log-dir', logDir, ...args], {
    env: { ...process.env, ...env },
  });
  await app.waitFor('Runtime started');
  const link = () => app.waitFor(/console is at (\S+)/).then((match) => match[1] as string);
  return { ...app, logDir, link };
}

/** The same inside the test's own process, which is cheaper. */
export async function runHere(flags = {}, definition = greenhouse) {
  const folder = ownSockets();
  let banner = '';
  const write = vi.spyOn(process.stdout, 'write').mockImplementation((text) => !!(banner += text));
  const control = await openControl(definition, { control: true, ...flags }).finally(() =>
    write.mockRestore(),
  );
  const lines: string[] = [];
  let node;
  const probe = async (scope) => {
    node = scope;
    scope.observe({ log: ({ message }) => lines.push(message) });
    await scope.cancelled;
  };
  const setup = (app) => {
    app.spawn(probe, { helper: true });
    return control.app.setup(app);
  };
  const options = { logDir: false, logLevel: 'silent', signals: false } as const;
  const running = runApp({ ...control.app, setup }, options);
  const ended = running.then(async ({ code }) => (await control.close(code), code));
  onTestFinished(async () => void (await Promise.all([running.stop(), ended])));
  await until(() => node);
  const logs = (text: string) => until(() => lines.find((line) => line.includes(text)));
  return { folder, node, lines, logs, ended, link: /http\S+/.exec(banner)?.[0] as string };
}

function talk(send: (text: string) => void, closed: Promise<unknown>) {
  const replies = [];
  let lastId = 0;
  const ask = (method: string, params?: object) => {
    const id = ++lastId;
    send(JSON.stringify({ id, method, params }));
    return until(() => replies.find((reply) => reply.id === id));
  };
  return { replies, send, ask, closed };
}

/** A bare connection to the control socket of the test's only app. */
export async function openSocket() {
  const socket = connect((await findApp(undefined)).socket).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  const closed = new Promise((resolve) => socket.on('close', resolve));
  const client = talk((text) => socket.write(`${text}\n`), closed);
  createInterface(socket)
    .on('line', (line) => client.replies.push(JSON.parse(line)))
    .on('error', () => {});
  return { ...client, socket };
}

/** A bare connection to a console, as its page makes one. */
export async function openWebSocket(link: string, options: object = {}) {
  const socket = new WebSocket(link, { origin: new URL(link).origin, ...options });
  onTestFinished(() => socket.terminate());
  const closed = new Promise((resolve) => socket.on('close', resolve));
  const client = talk((text) => socket.send(text), closed);
  socket.on('message', (data) => client.replies.push(JSON.parse(String(data))));
  await once(socket, 'open');
  socket.on('error', () => {});
  const scene = {} as Record<string, never>;
  const look = async (query = {}) => Object.assign(scene, (await client.ask('look', query)).result);
  return { ...client, socket, look };
}

/** Unlike `fetch`, it lets a test choose the `Host` header. */
export async function get(url: string, options: object = {}, body?: string) {
  const [response] = await once(request(url, { agent: false, ...options }).end(body), 'response');
  const text = Buffer.concat(await response.toArray()).toString();
  return { status: response.statusCode, headers: response.headers, text };
}
