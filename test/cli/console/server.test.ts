import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { defineApp, defineNode, defineTopic } from 'unros';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { serveConsole } from '../../../dist/src/cli/console/console-server.js';
import { Sessions } from '../../../dist/src/cli/control/sessions.js';
import { runningApps } from '../../../dist/src/cli/control/find-app.js';
import { isOwnName } from '../../../dist/src/cli/control/http-server.js';
import { taskOf } from '../../../dist/src/runtime/live-scope.js';
import { scratchFolder, unros, until } from '../../support/processes.js';
import { command, get, greenhouseFile, openWebSocket, ownSockets } from '../control/apps.js';
import { runHere, runProcess } from '../control/apps.js';

describe('nobody else gets into the console', () => {
  it('needs the token for every request and socket', async () => {
    const { link } = await runHere({ ui: true });
    const { origin, search } = new URL(link);
    for (const path of ['/', '/page.js', '/page.css']) {
      expect((await get(origin + path + search)).status).toBe(200);
      for (const wrong of ['', '?token=', search.slice(0, -1), `${search}x`]) {
        expect((await get(origin + path + wrong)).status).toBe(401);
      }
    }
    await expect(openWebSocket(`${origin}/`)).rejects.toThrow('401');
    await expect(openWebSocket(`${link}x`)).rejects.toThrow('401');
    for (const path of ['/../main.js', '/..%2fviewer.js', '/constructor']) {
      expect((await get(origin, { path: path + search })).status).toBe(404);
    }
  });

  it('has a new token for each run, which no file holds', async () => {
    const sockets = ownSockets();
    const apps = await Promise.all(
      [1, 2].map(() => runProcess(greenhouseFile, ['--ui', '--record'])),
    );
    const tokens = await Promise.all(apps.map(async (app) => (await app.link()).split('=')[1]));
    expect(tokens[0]).toMatch(/^[\w-]{32}$/);
    expect(tokens[0]).not.toBe(tokens[1]);
    apps[0].child.kill('SIGTERM');
    await apps[0].exited;
    const files = [apps[0].logDir, sockets]
      .flatMap((folder) => readdirSync(folder, { recursive: true, withFileTypes: true }))
      .filter((entry) => entry.isFile())
      .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1'));
    expect(files.join()).toContain('Runtime started');
    for (const token of tokens) expect(files.join()).not.toContain(token);
  });

  it('refuses another Origin or Host, even with the token', async () => {
    const { link } = await runHere({ ui: true });
    for (const origin of ['http://other.example', 'http://127.0.0.1:1', 'null']) {
      expect((await get(link, { headers: { origin } })).status).toBe(403);
      await expect(openWebSocket(link, { origin })).rejects.toThrow('403');
    }
    await expect(openWebSocket(link, { origin: undefined })).rejects.toThrow('403');
    for (const host of ['other.example', 'localhost.other.example', 'a@localhost', '[']) {
      expect((await get(link, { headers: { host }, servername: '' })).status).toBe(403);
      const options = { origin: `http://${host}`, headers: { host } };
      await expect(openWebSocket(link, options)).rejects.toThrow('403');
    }
    // As through an SSH tunnel.
    expect((await get(link, { headers: { host: 'localhost:9000' } })).status).toBe(200);
  });

  it('answers to addresses and its own names only when it was told to listen widely', () => {
    const names = ['localhost', '192.0.2.7', `${hostname().toLowerCase()}.local`, 'other.example'];
    expect(names.map((name) => isOwnName(name, '127.0.0.1'))).toEqual([true, false, false, false]);
    expect(names.map((name) => isOwnName(name, '0.0.0.0'))).toEqual([true, true, true, false]);
  });

  it.runIf(process.platform === 'linux')('listens on loopback unless told otherwise', async () => {
    const addressOf = (link: string) => {
      const port = Number(new URL(link).port).toString(16).toUpperCase().padStart(4, '0');
      return new RegExp(`(\\w+):${port} 0+:0000 0A`).exec(readFileSync('/proc/net/tcp', 'utf8'))[1];
    };
    expect(addressOf((await runHere({ ui: true })).link)).toBe('0100007F');
    expect(addressOf((await runHere({ ui: true, uiHost: '127.0.0.2' })).link)).toBe('0200007F');
  });

  it('may be framed by no page, and runs no script but its own', async () => {
    const { headers } = await get((await runHere({ ui: true })).link);
    expect(headers['content-security-policy']).toMatch(
      /script-src 'self';.*frame-ancestors 'none'/,
    );
    expect(headers['referrer-policy']).toBe('no-referrer');
  });

  it('limits the size of requests, and takes no command that the page has no button for', async () => {
    const { link } = await runHere({ ui: true });
    expect((await get(link, { headers: { padding: 'x'.repeat(8193) } })).status).toBe(431);
    expect((await get(link, { method: 'POST' })).status).toBe(405);
    expect((await get(link, { headers: { 'content-length': 1 } }, 'x')).status).toBe(413);
    const page = await openWebSocket(link);
    expect((await page.ask('pub', { topic: 'open', json: '1' })).error.code).toBe('NO_SUCH_METHOD');
    const plots = Array(9).fill({ topic: 'air/climate', path: ['count'] });
    expect((await page.ask('look', { plots })).error.message).toContain('at most 8 fields');
    page.send(' '.repeat(2 ** 20 + 1));
    expect(await page.closed).toBe(1009);
  });

  it('limits the rate of requests, and strangers do not use up the share', async () => {
    const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
    const backend = Promise.resolve(() => ({ methods: {} }));
    const { link, close } = await serveConsole({}, new Sessions(), backend);
    onTestFinished(() => (clock.mockRestore(), close()));
    const page = await openWebSocket(link);
    const statuses = async (url: string, count: number) => {
      const all = [];
      while (all.length < count) all.push((await get(url)).status);
      return all;
    };
    expect(await statuses(`${link}x`, 10)).toEqual(Array(10).fill(401));
    // The socket was the first of 200.
    expect(await statuses(link, 200)).toEqual([...Array(199).fill(200), 429]);

    for (let n = 0; n < 201; n++) page.send('{"id":0,"method":"draw"}');
    await page.closed;
    expect(page.replies.at(-1).error.message).toBe('over 200 requests a second. Send fewer.');
  });

  it('drops a connection past 128', async () => {
    const port = Number(new URL((await runHere({ ui: true })).link).port);
    const sockets = Array.from({ length: 129 }, () => connect(port, '127.0.0.1').resume());
    onTestFinished(() => sockets.forEach((socket) => socket.destroy()));
    await until(() => sockets.some(({ closed }) => closed));
    expect(sockets.filter(({ closed }) => closed)).toHaveLength(1);
  });

  it('does not keep the app from running when nobody reads its link', async () => {
    ownSockets();
    const app = unros(['run', greenhouseFile, '--ui', '--log-dir', scratchFolder()]);
    app.child.stdout.destroy();
    await until(async () => app.child.exitCode !== null || (await runningApps()).length > 0);
    expect((await command('stop')).stdout).toBe('greenhouse ended with code 0\n');
  });

  it('refuses a port that is taken before any node starts', async () => {
    const { port } = new URL((await runHere({ ui: true })).link);
    const logs = scratchFolder();
    expect(
      await command('run', greenhouseFile, '--ui-port', port, '--log-dir', logs),
    ).toMatchObject({
      code: 1,
      output: `unros: cannot listen on 127.0.0.1:${port}: the port is in use. Choose another with --ui-port.\n`,
    });
  });
});

describe('what the console costs the app', () => {
  it('is nothing but the log until a page connects, and again once it has gone', async () => {
    const { link, node } = await runHere({ ui: true });
    const { observers, bus } = taskOf(node).runtime;
    const watching = () => [!!bus.monitor, observers.watchesTransitions];
    expect(watching()).toEqual([false, false]);
    const page = await openWebSocket(link);
    expect((await page.look({ logText: 'SENSOR img' })).log).toHaveLength(1);
    expect(watching()).toEqual([true, true]);
    page.socket.terminate();
    await until(() => !bus.monitor);
    expect(watching()).toEqual([false, false]);
  });

  it('is no copy of a message, and a subscriber still cannot change what the page shows', async () => {
    const { link, node } = await runHere({ ui: true });
    const page = await openWebSocket(link);
    const bytes = defineTopic<Uint8Array>('bytes');
    let handled = 0;
    node.on(bytes, (message) => void (message.fill(0), handled++));
    await page.look();
    for (let n = 1; n <= 1000; n++) node.publish(bytes, Uint8Array.of(n % 256));
    await until(() => handled === 1000);
    expect((await page.look({ topic: 'bytes' })).message.fields[0].text).toBe('232');
  });

  it('is one update for each that a page asks for, with only what has changed', async () => {
    const { link, node } = await runHere({ ui: true });
    const page = await openWebSocket(link);
    expect((await page.look()).picture).toMatchObject({ topic: 'camera', base64: 'Csge' });
    const published = () =>
      node.app.topics().find(({ topic }) => topic.name === 'air/climate')?.published ?? 0;
    const before = published();
    await until(() => published() > before + 10);
    expect(page.replies).toHaveLength(1);
    expect(Object.keys((await page.ask('look')).result)).toEqual(['status', 'topics']);
  });

  it('is bounded by keeping 2,000 log records, and showing 200 of them, 1,000 nodes and 16 paths', async () => {
    const idle = defineNode('idle', (node) => node.cancelled);
    const app = defineApp('many', (setup) => Array.from({ length: 1000 }, () => setup.add(idle)));
    const { link, node } = await runHere({ ui: true }, app);
    for (let n = 0; n <= 2000; n++) node.log.info(`line#${n}.`);
    for (let n = 0; n < 17; n++) {
      node.publish(defineTopic(`path${n}`, { retain: true }), { header: {}, poses: [] });
    }
    const page = await openWebSocket(link);
    const { log, nodes, paths } = await page.look();
    expect(paths).toHaveLength(16);
    expect([log.length, log.at(-1).text, nodes.rows.length, nodes.more]).toEqual([
      200,
      'line#2000.',
      1000,
      1,
    ]);
    const oldest = (await page.look({ logText: 'line#1.' })).log;
    expect([oldest.length, (await page.look({ logText: 'line#0.' })).log]).toEqual([1, []]);
  });
});

it('a page is sent the failure that ends the app, with its exit code', async () => {
  const crash = defineTopic('crash');
  const arm = defineNode('arm', async (node) => {
    for await (const why of node.subscribe(crash)) throw new Error(why as string);
  });
  const { link, node } = await runHere(
    { ui: true },
    defineApp('robot', (app) => app.add(arm)),
  );
  const page = await openWebSocket(link);
  await page.look({ logLevel: 'error' });
  node.publish(crash, 'the elbow is stuck');
  await page.closed;
  const { ended, last } = page.replies.at(-1);
  expect(ended).toBe(1);
  expect(last.log[0].text).toContain('Error: the elbow is stuck\n    at ');
  expect(last.nodes.rows[1]).toMatchObject({ name: 'arm', state: 'complete', status: 'failed' });
});
