import { chmodSync, chownSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { defineTopic } from 'unros';
import { describe, expect, it, vi } from 'vitest';
import { Client } from '../../../dist/src/cli/control/client.js';
import { openControlSocket } from '../../../dist/src/cli/control/control-socket.js';
import { findApp, runningApps } from '../../../dist/src/cli/control/find-app.js';
import { Lines } from '../../../dist/src/cli/control/lines.js';
import { RateLimit } from '../../../dist/src/cli/control/rate-limit.js';
import { Session } from '../../../dist/src/cli/control/session.js';
import { Sessions } from '../../../dist/src/cli/control/sessions.js';
import { Echo } from '../../../dist/src/cli/control/topic-streams.js';
import { cut } from '../../support/pieces.js';
import { start, until } from '../../support/processes.js';
import { inNode } from '../../support/simulated.js';
import { greenhouseFile, openSocket, ownSockets, runHere, runProcess } from './apps.js';

const isRoot = process.getuid!() === 0;
const modeOf = (path: string) => statSync(path).mode & 0o777;
const lastError = ({ replies }) => replies.at(-1).error.code;

describe('who can open the control socket', () => {
  it('is its owner alone, in a folder of theirs under the temporary one', async () => {
    const temporary = ownSockets();
    chmodSync(temporary, 0o777);
    vi.stubEnv('UNROS_SOCKET_DIR', '');
    vi.stubEnv('TMPDIR', temporary);
    const close = await openControlSocket('app', (socket) => socket.destroy());
    const folder = join(temporary, `unros-${process.getuid!()}`);
    const files = readdirSync(folder).map((name) => join(folder, name));
    expect([folder, ...files].map(modeOf)).toEqual([0o700, 0o600, 0o600]);
    // Only root can start a process as another user.
    if (isRoot) {
      const script = `net.connect(process.argv[1]).on('error', (error) => console.log(error.code))`;
      const options = { uid: 65_534, gid: 65_534, cwd: temporary };
      const { socket } = await findApp(undefined);
      const other = await start(process.execPath, ['-e', script, socket], options).exited;
      expect(other.stdout).toBe('EACCES\n');
    }
    close();
    expect(readdirSync(folder)).toEqual([]);
  });

  it('a folder that others could write to is used by neither side', async () => {
    const scratch = ownSockets();
    const [open, link, theirs] = ['open', 'link', 'theirs'].map((name) => join(scratch, name));
    for (const folder of [open, theirs]) mkdirSync(folder, 0o700);
    chmodSync(open, 0o770);
    symlinkSync(theirs, link);
    const faults = { [open]: 'is open to other users', [link]: 'is a link' };
    if (isRoot) {
      chownSync(theirs, 65_534, 65_534);
      faults[theirs] = 'belongs to another user';
    }
    for (const [folder, fault] of Object.entries(faults)) {
      vi.stubEnv('UNROS_SOCKET_DIR', folder);
      await expect(openControlSocket('app', () => {})).rejects.toThrow(fault);
      await expect(runningApps()).rejects.toThrow(fault);
      expect(readdirSync(folder)).toEqual([]);
    }
  });

  it('an app that cannot have its socket says so, and runs', async () => {
    const UNROS_SOCKET_DIR = join(ownSockets(), 'long'.repeat(25));
    const app = await runProcess(greenhouseFile, [], { UNROS_SOCKET_DIR });
    await app.waitFor('greenhouse/sensor');
    expect(app.seen.output).toMatch(/cannot reach this app: .* is too long a path for a socket/);
  });
});

describe('requests on the control socket', () => {
  it('are answered as in the sample of version 1', async () => {
    await runHere();
    const client = await openSocket();
    const sample = JSON.parse(
      readFileSync(new URL('fixtures/protocol-1.json', import.meta.url), 'utf8'),
    );
    for (const [request, ...replies] of sample) {
      client.send(JSON.stringify(request));
      await until(() => client.replies.length >= replies.length);
      expect(client.replies.splice(0)).toEqual(replies);
    }
  });

  it('may take 1 MiB, and one byte more is refused before it has ended', async () => {
    await runHere();
    const client = await openSocket();
    client.send('{"id":0,"method":"hello"}'.padEnd(2 ** 20));
    await until(() => client.replies[0]?.result);
    client.socket.write(' '.repeat(2 ** 20 + 1));
    await client.closed;
    expect(lastError(client)).toBe('REQUEST_TOO_LARGE');
  });

  it('are limited to 200 a second', async () => {
    let now = 0;
    const limit = new RateLimit(() => now);
    const allowed = () => Array.from({ length: 201 }, () => limit.allows()).filter(Boolean).length;
    expect([allowed(), ((now += 100), allowed()), ((now += 1e6), allowed())]).toEqual([
      200, 20, 200,
    ]);

    await runHere();
    const client = await openSocket();
    client.socket.write('{"id":0,"method":"hello"}\n'.repeat(2000));
    await client.closed;
    expect(client.replies.at(-1)).toEqual({
      error: {
        code: 'TOO_MANY_REQUESTS',
        message: expect.stringContaining('200 requests a second'),
      },
    });
  });

  it('are limited to 16 that are open, and 32 clients', async () => {
    await runHere();
    const client = await openSocket();
    for (let n = 0; n < 16; n++) client.send('{"id":0,"method":"echo","params":{"topic":"open"}}');
    expect((await client.ask('hello')).error.code).toBe('TOO_MANY_REQUESTS');
    for (let n = 1; n < 32; n++)
      expect(await (await openSocket()).ask('hello')).toHaveProperty('result');
    const extra = await openSocket();
    extra.send('{"id":0,"method":"hello"}');
    await extra.closed;
    expect(lastError(extra)).toBe('TOO_MANY_CLIENTS');
  });

  it('are not answered for a client that has left over 16 MiB unread', () => {
    const wire = { unreadBytes: 2 ** 24, send: vi.fn(), destroy: vi.fn() };
    const hello = vi.fn();
    const session = new Session(wire, { methods: { hello } }, new Sessions());
    for (const more of [0, 1]) {
      wire.unreadBytes += more;
      session.receive('{"id":0,"method":"hello"}');
    }
    expect([hello.mock.calls.length, wire.destroy.mock.calls.length]).toEqual([1, 1]);
  });

  it('get an error for anything malformed, and the app goes on', async () => {
    const { node } = await runHere();
    for (const text of [
      'hello',
      'null',
      '[]',
      '{"id":1}',
      '{"id":1,"method":"pub","params":null}',
    ]) {
      const client = await openSocket();
      client.send(text);
      await client.closed;
      expect(lastError(client)).toBe('BAD_REQUEST');
    }
    const client = await openSocket();
    const value = fc.oneof(
      fc.jsonValue(),
      fc.json(),
      fc.constantFrom('fan/speed', 'add', 'target'),
    );
    const keys = fc.constantFrom('topic', 'json', 'name', 'key', 'value', 'path', 'timeoutMs');
    const methods = fc.constantFrom('pub', 'call', 'set', 'cancel', '__proto__', 'constructor');
    const requests = fc.sample(fc.tuple(methods, fc.dictionary(keys, value)), {
      seed: 1,
      numRuns: 80,
    });
    for (const [method, params] of requests) {
      const { result, error } = await client.ask(method, params);
      expect(result ?? error.code).not.toBe('FAILED');
    }
    expect(node.app.nodes().filter(({ state }) => !state.startsWith('active'))).toEqual([]);
  });

  it('are read the same however their bytes are cut', () => {
    const texts = fc.array(fc.string({ unit: 'grapheme' }).filter((text) => !text.includes('\n')));
    const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });
    const property = fc.property(texts, sizes, (sent, by) => {
      const read = [];
      const lines = new Lines((line) => read.push(line));
      for (const piece of cut(Buffer.from(sent.map((text) => `${text}\n`).join('')), by))
        lines.push(piece);
      expect(read).toEqual(sent);
    });
    fc.assert(property, { seed: 1 });
  });

  it('are not sent to an app that does not answer, or is of another version', async () => {
    ownSockets();
    const heard = [];
    const close = await openControlSocket('stuck', (socket) =>
      socket.on('data', (data) => heard.push(data)),
    );
    const app = await findApp('stuck');
    await expect(Client.open(app, 50)).rejects.toThrow(/stuck \(pid \d+\) does not answer/);
    await expect(Client.open({ ...app, version: 2 })).rejects.toThrow('another version of unros');
    await until(() => heard.length);
    expect(String(heard)).toBe('{"id":1,"method":"hello"}\n');
    close();
  });
});

describe('a slow reader of echo', () => {
  it('is told how many it missed past 1,024, and the app drops none', async () => {
    const events = [];
    const echo = new Echo({ isBehind: () => false, emit: (event) => events.push(event) });
    for (let data = 0; data < 1025; data++) echo.hear({ data, time: 0, publisher: { path: 'a' } });
    echo.finish();
    expect(events.slice(0, 2)).toEqual([{ skipped: 1 }, { time: 0, publisher: 'a', json: '1' }]);
    expect(events).toHaveLength(1025);
  });

  it('gets or is told of every message, though it stopped reading for a while', async () => {
    const { node } = await runHere();
    const client = await openSocket();
    client.send('{"id":0,"method":"echo","params":{"topic":"big","wait":true}}');
    await client.ask('hello');
    client.socket.pause();
    for (let sent = 0; sent < 200; sent++) {
      node.publish(defineTopic('big'), 'x'.repeat(100_000));
      await node.sleep(1);
    }
    client.socket.resume();
    const events = () => client.replies.flatMap(({ event }) => event ?? []);
    await until(() => events().reduce((sum, { skipped = 1 }) => sum + skipped, 0) === 200);
    expect(events().filter(({ json }) => json).length).toBeLessThan(30);
  });
});

it('a topic remembers its last 64 publishers', async () => {
  const { value } = await inNode(async (node) => {
    for (let n = 0; n < 65; n++) {
      await node.run((task) => task.publish(defineTopic('t'), n), { name: String(n) });
    }
    return node.app.topics()[0].publishers.map(({ name }) => name);
  });
  expect(value).toEqual(Array.from({ length: 64 }, (_, n) => String(n + 1)));
});
