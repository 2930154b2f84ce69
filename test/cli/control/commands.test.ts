import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { defineTopic } from 'unros';
import { describe, expect, it } from 'vitest';
import { projectRoot, unros, until } from '../../support/processes.js';
import { command, get, greenhouseFile, ownSockets, printed, runHere, runProcess } from './apps.js';
import { AWKWARD } from './fixtures/greenhouse.js';

// eslint-disable-next-line no-control-regex
const ESCAPES = /[\x1b\x9b\u202e]/;

describe('commands on a running app', () => {
  it('ps shows the tree with states, restarts and the states of machines', async () => {
    const { node } = await runHere();
    node.publish(defineTopic('fan/speed'), { rpm: 13 });
    await until(() => node.app.nodes().some(({ restarts }) => restarts === 1));
    const { stdout } = await command('ps');
    expect(stdout.replace(/ +[\w-]{12} +/g, ' ').replace(/(\S) +/g, '$1 ')).toBe(
      [
        'NODE ID STATE RESTARTS MACHINE',
        'greenhouse active 0',
        '  sensor active.running 0',
        '  motor active.running 0',
        '  boiler active.running 0',
        '  roof active 0',
        '    vent active.running 0 closed',
        '    pump active.running 1\n',
      ].join('\n'),
    );
    expect(await printed('ps')).toContainEqual(
      expect.objectContaining({ path: 'greenhouse/roof/vent', machine: ['closed'] }),
    );
  });

  it('topics shows counts, and who publishes and subscribes', async () => {
    await runHere();
    expect((await command('topics')).stdout).toMatch(/^notes +1 +0 +0 +sensor +boiler$/m);
    expect(await printed('topics')).toContainEqual({
      name: 'fan/speed',
      ...{ published: 0, dropped: 0, queued: 0, retain: false, publishers: [] },
      subscribers: ['greenhouse/motor', 'greenhouse/roof/pump'],
    });
  });

  it('echo prints each message in order, and is not counted as a subscriber', async () => {
    const { node } = await runHere();
    const echo = unros(['echo', 'air/climate', '--json']);
    await echo.waitFor(/(.+\n){5}/);
    const messages = echo.seen.stdout.split('\n', 5).map((line) => JSON.parse(line));
    const first = messages[0].count;
    expect(messages).toEqual(
      [0, 1, 2, 3, 4].map((n) => ({ count: first + n, air: { celsius: 21.5 } })),
    );
    expect(node.app.topics().find(({ topic }) => topic.name === 'air/climate').subscribers).toEqual(
      [],
    );
    // As with `| head`.
    echo.child.stdout.destroy();
    expect(await echo.exited).toMatchObject({ code: 0, stderr: '' });
  });

  it('echo starts with the retained message, prints no escape code, and hears cleanups', async () => {
    const { node } = await runHere();
    const [text, json] = [unros(['echo', 'notes']), unros(['echo', 'notes', '--json'])];
    await Promise.all([text.waitFor('<img'), json.waitFor('<img')]);
    node.stop();
    const { stdout, code } = await text.exited;
    expect([code, ESCAPES.test(stdout)]).toEqual([0, false]);
    expect(stdout).toMatch(
      /^\[\S+ greenhouse\/sensor\] '<img.*\n\[\S+ greenhouse\/motor\] 'fan off'\n$/,
    );
    const lines = (await json.exited).stdout.trim().split('\n');
    expect(lines.join()).not.toMatch(ESCAPES);
    expect(lines.map((line) => JSON.parse(line))).toEqual([AWKWARD, 'fan off']);
  });

  it('a name with escape codes is printed as text', async () => {
    const { node } = await runHere();
    node.publish(defineTopic(`${AWKWARD}\nfake`), 1);
    const outputs = await Promise.all([command('topics'), command('echo', 'no-such-topic-here')]);
    for (const { output } of outputs) {
      expect(output).toContain('<img src=x');
      expect(output).not.toMatch(ESCAPES);
    }
    expect(outputs[0].stdout).not.toMatch(/^fake/m);
  });

  it('a mistyped topic suggests the nearest, unless it is to be waited for', async () => {
    const { node } = await runHere();
    expect(await command('hz', 'air/climat')).toMatchObject({
      code: 1,
      stderr: 'unros: there is no topic "air/climat". Did you mean "air/climate"?\n',
    });
    expect((await command('pub', 'speed', '1')).stderr).toContain('Did you mean "fan/speed"?');
    const echo = unros(['echo', 'later', '--wait', '--count', '1', '--json']);
    node.every(20, () => node.publish(defineTopic('later'), 7));
    expect(await echo.exited).toMatchObject({ code: 0, stdout: '7\n' });
  });

  it('hz reports a rate that lies between its shortest and longest gap', async () => {
    await runHere();
    const hz = unros(['hz', 'air/climate', '--json']);
    const silent = await command('hz', 'notes', '--count', '1');
    const rate = JSON.parse((await hz.waitFor(/.*minMs.*\n/))[0]);
    expect(1000 / rate.hz).toBeGreaterThanOrEqual(rate.minMs - 1e-9);
    expect(1000 / rate.hz).toBeLessThanOrEqual(rate.maxMs + 1e-9);
    expect(silent.stdout).toBe('no messages\n');
  });

  it('pub delivers only what passes the schema', async () => {
    const { lines, logs } = await runHere();
    const [tooFast, notJson] = await Promise.all([
      command('pub', 'fan/speed', '{"rpm": 9000}'),
      command('pub', 'fan/speed', '{rpm: 1}'),
    ]);
    expect([tooFast.code, notJson.code]).toEqual([1, 1]);
    expect(tooFast.stderr).toContain('not a valid message for "fan/speed": rpm: ');
    expect(notJson.stderr).toContain('it is not JSON. Quote it for the shell');
    const sent = await command('pub', 'fan/speed', '{"rpm": 900}', '--rate', '100', '--count', '3');
    expect(sent.stdout).toBe('Published to 2 subscribers\n');
    await logs('Fan at');
    expect(lines.filter((line) => line.startsWith('Fan'))).toEqual(Array(3).fill('Fan at 900'));
  });

  it('call lists, answers, checks the schema, and passes on an error without failing the app', async () => {
    const { node } = await runHere();
    expect((await command('call')).stdout).toMatch(/^water +goal +greenhouse\/motor$/m);
    expect((await command('call', 'add', '[1]')).stderr).toContain('not a valid message for "add"');
    expect((await command('call', 'add', '[-1, 1]')).stderr).toContain('no negative numbers');
    expect(await printed('call', 'add', '[1, 2]')).toEqual({ sum: 3 });
    expect(node.app.nodes()[0].state).toBe('active');
  });

  it('call pursues a goal, which is cancelled when the command is', async () => {
    const { logs } = await runHere();
    const endless = unros(['call', 'water', '1e9']);
    await endless.waitFor("feedback: 'pouring'");
    endless.child.kill('SIGKILL');
    await logs('Valve closed');
    expect(await command('call', 'water', '1')).toMatchObject({ code: 0, stdout: "'wet'\n" });
    expect((await command('call', 'water', '1e9', '--timeout-ms', '5')).stderr).toMatch(/\b5 ms/);
  });

  it('set lists settings with secrets masked, and changes only live ones to valid values', async () => {
    const { logs } = await runHere();
    const [list, fixed, invalid] = await Promise.all([
      command('set'),
      command('set', 'beds', '5'),
      command('set', 'target', '99'),
    ]);
    expect(list.stdout).toMatch(/^target +21 +yes +default$/m);
    expect(list.stdout).not.toContain('hunter2');
    expect([fixed.code, invalid.code]).toEqual([1, 1]);
    expect(fixed.stderr).toContain('cannot change during a run');
    expect(await printed('set', 'target', '-5')).toEqual([
      { key: 'target', value: -5, isLive: true, source: 'a live change' },
    ]);
    await logs('target is now -5');
  });

  it('cancel ends a group and nothing else, and suggests the nearest path', async () => {
    const { node } = await runHere();
    expect((await command('cancel', 'roff')).stderr).toContain('Did you mean "greenhouse/roof"?');
    expect((await command('cancel', 'unros-control')).code).toBe(1);
    expect((await command('cancel', 'roof')).stdout).toBe('Cancelled greenhouse/roof\n');
    const names = node.app.nodes().map(({ name }) => name);
    expect(names).toEqual(['greenhouse', 'unros-control', 'sensor', 'motor', 'boiler']);
  });

  it('metrics gives Prometheus text or its samples, and so does --metrics-port', async () => {
    const { logs } = await runHere({ metricsPort: 0 });
    const sample = /^unros_messages_total\{topic="notes"\} 1$/m;
    expect((await command('metrics')).stdout).toMatch(sample);
    expect(await printed('metrics')).toContainEqual({
      name: 'unros_messages_total',
      labels: { topic: 'notes' },
      value: 1,
    });
    const url = /http\S+/.exec(await logs('Metrics are at'))![0];
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/metrics$/);
    const { text, headers } = await get(url);
    expect(text).toMatch(sample);
    expect(headers['content-type']).toContain('text/plain; version=0.0.4');
    expect((await get(url, { headers: { host: 'other.example' } })).status).toBe(403);
    expect((await get(`${url}/more`)).status).toBe(404);
  });
});

describe('finding the app', () => {
  it('stop says whom the app waits for, then its exit code, and leaves no socket', async () => {
    const folder = ownSockets();
    const app = await runProcess(greenhouseFile);
    await command('pub', 'notes', '"hold"');
    const stop = unros(['stop']);
    await stop.waitFor('Waiting for greenhouse/boiler');
    await command('pub', 'release', 'true');
    expect(await stop.exited).toMatchObject({ code: 0, stdout: 'greenhouse ended with code 0\n' });
    expect((await app.exited).code).toBe(0);
    expect(readdirSync(folder)).toEqual([]);
  });

  it('lists several apps, takes --app, and clears what a killed one left', async () => {
    const folder = ownSockets();
    const [north, south] = await Promise.all([
      runProcess(greenhouseFile, [], { APP_NAME: 'north' }),
      runProcess(greenhouseFile, [], { APP_NAME: '南' }),
    ]);
    const refused = await command('stop');
    expect(refused.code).toBe(1);
    expect(refused.stderr).toContain(
      `--app <name or pid>:\n  north (pid ${north.child.pid})\n  南`,
    );
    expect((await printed('ps')).apps.map(({ name }) => name)).toEqual(['north', '南']);
    expect((await printed('ps', '--app', '南'))[0].path).toBe('南');
    expect((await printed('ps', '--app', String(north.child.pid)))[0].path).toBe('north');

    north.child.kill('SIGKILL');
    await north.exited;
    expect(readdirSync(folder)).toHaveLength(4);
    expect(await printed('stop')).toEqual({ name: '南', pid: south.child.pid, code: 0 });
    await south.exited;
    expect(readdirSync(folder)).toEqual([]);
  });

  it('does not find an app that was run with --no-control', async () => {
    ownSockets();
    await runProcess(greenhouseFile, ['--no-control']);
    expect(await command('ps')).toMatchObject({
      code: 1,
      stderr: 'unros: no app is running. Start one with "unros run <file>".\n',
    });
  });

  it('loads neither requests nor web code until somebody asks', async () => {
    const folder = ownSockets();
    const file = join(folder, 'loaded.txt');
    const hooks = `import { appendFileSync } from 'node:fs';
      export const load = (url, c, next) => (appendFileSync(${JSON.stringify(file)}, url + '\\n'), next(url, c));`;
    const asUrl = (code: string) => `data:text/javascript,${encodeURIComponent(code)}`;
    const register = `import { register } from 'node:module'; register(${JSON.stringify(asUrl(hooks))})`;
    await runProcess(greenhouseFile, [], { NODE_OPTIONS: `--import=${asUrl(register)}` });
    // The command's bundle names each file that it holds in a comment.
    const bundle = readFileSync(join(projectRoot, 'dist/src/cli/start.js'), 'utf8');
    const bundled = [...new Set(bundle.match(/^\/\/ dist.*\n/gm))].join('');
    const loaded = () =>
      (bundled + readFileSync(file, 'utf8')).match(/(?<=src\/cli\/con\w+\/).*|node:http|\/ws\//g);
    expect(loaded().sort()).toEqual([
      'control-socket.js',
      'open-control.js',
      'sessions.js',
      'socket-folder.js',
    ]);
    await command('ps');
    expect(loaded()).toContain('session.js');
  });
});

it('the manual lists every command and flag', async () => {
  const manual = readFileSync(join(projectRoot, 'docs/command-line.md'), 'utf8');
  const program = new Command('unros');
  const folder = join(projectRoot, 'dist/src/cli/commands');
  for (const file of readdirSync(join(projectRoot, 'src/cli/commands'))) {
    const exported = await import(join(folder, file.replace(/ts$/, 'js')));
    for (const name of Object.keys(exported)) if (/^register/.test(name)) exported[name](program);
  }
  const namesIn = (parent: Command, words: string) => [
    words,
    ...parent.options.map(({ long }) => long),
    ...parent.commands.flatMap((child) => namesIn(child, `${words} ${child.name()}`)),
  ];
  const names = namesIn(program, 'unros');
  expect(names).toEqual(expect.arrayContaining(['unros bag info', '--ui']));
  expect(names.filter((name) => !new RegExp(`\`${name}[\` ]`).test(manual))).toEqual([]);
});
