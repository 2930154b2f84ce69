import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { describeWith } from '../support/needs.js';
import { cli, scratchFolder, start, unros, until } from '../support/processes.js';
import { inTerminal } from '../support/terminal.js';

const file = join(import.meta.dirname, 'fixtures/scenarios.mjs');
const stuckLine =
  readFileSync(file, 'utf8')
    .split('\n')
    .findIndex((line) => line.includes('STUCK HERE')) + 1;
const count = (text, part) => text.split(part).length - 1;
const said = (output) => output.match(/(subject|motors) (dropped|cleaned)/g);
const GRACEFUL = ['subject dropped', 'motors cleaned', 'motors dropped'];
const FORCED = ['subject dropped', 'motors dropped'];

function prepare(scenario, env = {}) {
  const folder = scratchFolder();
  const logs = join(folder, 'logs');
  return {
    folder,
    args: ['run', file, '--log-dir', logs],
    options: { cwd: folder, env: { ...process.env, SCENARIO: scenario, ...env } },
    log: () => readFileSync(join(logs, readdirSync(logs)[0], 'log.txt'), 'utf8'),
  };
}

async function running(scenario, env?, shell?) {
  const { folder, args, options, log } = prepare(scenario, env);
  const command = [process.execPath, cli, ...args];
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify({ scripts: { go: command.join(' ') } }),
  );
  const app = inTerminal(
    shell ? ['npm', 'run', 'go', `--script-shell=${shell}`] : command,
    options,
  );
  await app.waitFor('running');
  return { ...app, log };
}

/** Presses again, as a person would: after seeing that the first press was heard. */
async function pressTwice(app, heard = 'Ctrl-C again') {
  app.pressCtrlC();
  await app.waitFor(heard);
  await delay(300);
  app.pressCtrlC();
}

function isAlive(pid) {
  try {
    return !/^\d+ \(.*\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

describeWith(['script'], 'the exit table, in a terminal', () => {
  it('gives 0 when all nodes end', async () => {
    const { code, output } = await (await running('ends')).exited;
    expect([code, said(output)]).toEqual([0, GRACEFUL]);
    expect(output).toMatch(/^\[0:\d\d\.\d\d app\] Runtime started with pid: \d+\r\n/);
    expect(output).toMatch(/All nodes have terminated\r\n.*Exiting\.\.\.\r\n$/);
  });

  it.each(['Ctrl-C', 'SIGTERM', 'SIGHUP'])(
    'stops gracefully on %s, naming whom it waits for',
    async (how) => {
      const app = await running('slow');
      if (how === 'Ctrl-C') app.pressCtrlC();
      else process.kill(await app.pid(), how);
      const { code, output } = await app.exited;
      expect([code, said(output)]).toEqual([0, GRACEFUL]);
      expect(output).toMatch(
        /Waiting for app\/subject\. Press Ctrl-C again to force[^]*slow cleanup done/,
      );
    },
  );

  it('forces on a second Ctrl-C: onDrop runs, the log is whole, child processes end', async () => {
    const app = await running('floods');
    await pressTwice(app, 'flooded');
    const { code, output } = await app.exited;
    expect([code, said(output)]).toEqual([130, FORCED]);
    expect(app.log().match(/line \d+/g)).toEqual(
      Array.from({ length: 100_000 }, (_, n) => `line ${n + 1}`),
    );
    expect(app.log()).toMatch(/Exiting\.\.\.\n$/);
  });

  it('exits at five presses against a node that never finishes, and names it', async () => {
    const app = await running('hangs');
    const child = Number((await app.waitFor(/child (\d+)/))[1]);
    for (let press = 0; press < 5; press++) await (app.pressCtrlC(), delay(200));
    const { code, output } = await app.exited;
    expect([code, said(output)]).toEqual([130, FORCED]);
    expect(output).toContain('Forcing the exit, without app/subject');
    await until(() => !isAlive(child));
  });

  it('gives 124 at the deadline, naming who was late', async () => {
    const app = await running('hangs', { DEADLINE: '300' });
    app.pressCtrlC();
    const { code, output } = await app.exited;
    expect([code, said(output)]).toEqual([124, GRACEFUL]);
    expect(output).toContain('did not stop before their deadline: app/subject');
  });

  it.each(['sh', 'bash'])(
    'counts a keypress under npm run in %s once, while a handler is busy',
    async (shell) => {
      const app = await running('busyHandler', {}, shell);
      app.pressCtrlC();
      await app.waitFor('Exiting...');
      expect(said(app.seen.output)).toEqual(GRACEFUL);
      expect(app.seen.output).toContain('All nodes have terminated');
    },
  );

  it('counts two presses under npm run as two', async () => {
    const app = await running('hangs', {}, 'bash');
    await pressTwice(app);
    const { code, output } = await app.exited;
    expect([code, said(output)]).toEqual([130, FORCED]);
  });

  it('lets timers and Ctrl-C through a busy topic', async () => {
    const app = await running('pingPong');
    await app.waitFor('timer fired');
    app.pressCtrlC();
    expect((await app.exited).code).toBe(0);
  });

  it('keeps running while the terminal is paused with Ctrl-S', async () => {
    const app = await running('slow');
    app.type('\x13');
    await delay(100);
    process.kill(await app.pid(), 'SIGTERM');
    await until(() => app.log().includes('Waiting for'));
    app.type('\x11');
    expect((await app.exited).code).toBe(0);
  });
});

describeWith(['script'], 'a node that is stuck in a loop', () => {
  it('is named by file and line, and two presses still run every onDrop', async () => {
    const app = await running('stuck');
    await app.waitFor('The event loop has been stuck');
    await pressTwice(app);
    const { code, output } = await app.exited;
    expect([code, said(output)]).toEqual([130, FORCED]);
    expect(app.log()).toContain(`${file}:${stuckLine}:`);
    expect(output).not.toMatch(/debugger/i);
  });

  it('is forced out at the deadline after one press', async () => {
    const app = await running('stuck', { DEADLINE: '500' });
    await app.waitFor('The event loop has been stuck');
    app.pressCtrlC();
    const { code, output } = await app.exited;
    expect([code, said(output)]).toEqual([124, FORCED]);
  });

  it('stops gracefully if it comes free after one press', async () => {
    const RELEASE = join(scratchFolder(), 'release');
    const app = await running('stuckForAWhile', { RELEASE });
    await app.waitFor('The event loop has been stuck');
    app.pressCtrlC();
    await app.waitFor('Ctrl-C again');
    writeFileSync(RELEASE, '');
    const { code, output } = await app.exited;
    expect([code, said(output)]).toEqual([0, GRACEFUL]);
  });

  it('in native code, where nothing can run, is killed after two presses', async () => {
    const app = await running('stuckInNativeCode');
    await app.waitFor('spinning');
    for (let press = 0; press < 4; press++) await (app.pressCtrlC(), delay(500));
    expect((await app.exited).code).toBe(137);
  });
});

describe('a process', () => {
  const finished = async (scenario) => {
    const { args, options, log } = prepare(scenario);
    return { ...(await unros(args, options).exited), log: log() };
  };

  it.each([
    ['fails', 'app/subject'],
    ['uncaught', 'app'],
    ['unhandled', 'app'],
    ['badSetUp', 'app'],
  ])(
    'that %s logs it once, with path and stack, and stops gracefully with 1',
    async (scenario, path) => {
      const { code, output, log } = await finished(scenario);
      expect([code, said(output)]).toEqual([1, scenario === 'badSetUp' ? null : GRACEFUL]);
      expect(count(log, 'Error: gear broke')).toBe(1);
      expect(log).toMatch(
        new RegExp(`ERROR ${path}\\] Failed.*\\n.*gear broke\\n.*scenarios.mjs:\\d+`),
      );
    },
  );

  it('tears down once when a subscriber, a timer and a signal ask together', async () => {
    const { code, output, log } = await finished('stopsThrice');
    expect([code, said(output), count(log, 'Exiting'), count(log, 'ERROR')]).toEqual([
      0,
      GRACEFUL,
      1,
      0,
    ]);
  });

  it('runs every onDrop when a node calls process.exit', async () => {
    const { code, output } = await finished('exits');
    expect([code, said(output)]).toEqual([7, FORCED]);
  });

  it("is not held open by a cancelled node's 60 s delayed event", async () => {
    const script = `import { runApp } from 'unros'; import app from '${file}';
      await runApp(app, { logDir: false, stopOn: AbortSignal.timeout(100) });`;
    const env = { ...process.env, SCENARIO: 'delayedEvent' };
    const { code, output } = await start(process.execPath, ['--input-type=module', '-e', script], {
      env,
    }).exited;
    expect([code, output.includes('too late'), said(output)]).toEqual([0, false, GRACEFUL]);
  });

  it('keeps running when its standard output is closed', async () => {
    const { args, options, log } = prepare('chatters');
    const app = unros(args, options);
    await app.waitFor('line 1');
    app.child.stdout.destroy();
    await app.exited;
    expect(log()).toContain('finished');
  });

  it('keeps running when the disk is full', async () => {
    const { args, options } = prepare('chatters');
    const limited = [
      '-c',
      'trap "" XFSZ; ulimit -f 8; exec "$@"',
      'sh',
      process.execPath,
      cli,
      ...args,
    ];
    const { code, output } = await start('sh', limited, options).exited;
    expect([code, count(output, 'Cannot write the log'), output.includes('line 19999')]).toEqual([
      0,
      1,
      true,
    ]);
  });

  it('that uses runApp as a library keeps its own listeners, and is left no listener, timer or thread', async () => {
    const script = join(import.meta.dirname, 'fixtures/library.mjs');
    const { code, stdout, stderr } = await start(process.execPath, [script, scratchFolder()])
      .exited;
    expect([code, stderr]).toEqual([0, '']);
    const { before, after, ...rest } = JSON.parse(stdout);
    expect(rest).toEqual({ codes: [0, 0, 0], signalListeners: [1, 0, 0], timers: [] });
    expect([after.threads, after.listeners.sort()]).toEqual([
      before.threads,
      before.listeners.sort(),
    ]);
  });
});
