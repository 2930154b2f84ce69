import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { defineNode, sharedBytes } from 'unros';
import { describe, expect, it } from 'vitest';
import { scratchFolder, start, unros, until } from '../support/processes.js';
import { pong, speed } from './fixtures/topics.js';
import { fixture, onThread, realTime, threadCount } from './support.js';

const { inNode, runSetUp } = realTime;

describe('a thread that fails', () => {
  it.each([
    ['throw', /^RangeError: out of reach\n.*nodes\.js:\d+/, ['defer', 'drop']],
    ['uncaught', /^RangeError: out of reach\n.*nodes\.js:\d+/, ['defer', 'drop']],
    ['reject', /^RangeError: out of reach\n.*nodes\.js:\d+/, ['defer', 'drop']],
    ['exit', /called process.exit\(3\)[^]*nodes\.js:\d+/, ['drop']],
    ['memory', /ran out of memory, at its memoryLimitMb of 32/, []],
  ])('by %s is its node’s failure', async (how, stack, cleanups) => {
    const { logs } = await inNode(async (node) => {
      const heard = [];
      node.on(pong, (value) => void heard.push(value));
      const failing = onThread('failing', { how }, { memoryLimitMb: 32 });
      const outcome = await node.add(failing, { onFailure: 'continue' }).done;
      expect(outcome.error.stack).toMatch(stack);
      expect(threadCount()).toBe(0);
      await node.yield();
      expect(heard).toEqual(cleanups);
    });
    const errors = logs.filter(({ level }) => level === 'error');
    expect(errors.map(({ path }) => path)).toEqual(['app/node/failing']);
  });
});

describe('a thread that passes its deadline', () => {
  it.each(['in a loop', 'in a wait', 'in Atomics.wait'])(
    '%s is terminated and named, after its cleanup',
    async (how) => {
      const cells = sharedBytes(8);
      const count = () => Atomics.load(new Int32Array(cells.buffer), 0);
      const heard = [];
      let stuck;
      const driver = defineNode('driver', async (node) => {
        node.on(speed, (value) => void heard.push(['speed', value]));
        node.on(pong, (value) => void heard.push(['dropped at', value]));
        node.observe({
          log: ({ message }) => message === 'going in' && node.after(0, () => node.stop()),
        });
        await node.cancelled;
      });
      const { code, logs } = await runSetUp((app) => {
        const needs = [app.add(driver)];
        stuck = app.add(onThread('stuck', { how, cells }, { stopTimeoutMs: 50 }), { needs });
      });
      expect([code, await stuck.done]).toEqual([124, { status: 'cancelled', isLate: true }]);
      expect(heard).toEqual([
        ['speed', 0],
        ['dropped at', expect.any(Number)],
      ]);
      // V8 stops code at a function's entry or a loop's turn, so the step under way may finish.
      expect([0, 1]).toContain(count() - heard[1][1]);
      expect(logs.filter(({ level }) => level === 'error').map(({ message }) => message)).toEqual([
        'Abandoning app/stuck: it did not stop within 50 ms',
      ]);
      expect(threadCount()).toBe(0);
    },
  );
});

describe('a second Ctrl-C', () => {
  async function pressTwice(ways: string[]) {
    const run = unros(['run', fileURLToPath(fixture('stuck-app.js'))], {
      cwd: scratchFolder(),
      env: { ...process.env, STUCK: ways.join() },
    });
    for (const how of ways) if (how !== 'main') await run.waitFor(`app/${how}] going in`);
    run.child.kill('SIGINT');
    await run.waitFor(/Waiting for|has been stuck/);
    // Presses that follow each other sooner than this count as one.
    await delay(150);
    run.child.kill('SIGINT');
    return run.exited;
  }

  it.each([
    [['in Atomics.wait', 'in a loop', 'in a wait', 'in onDrop']],
    [['in a loop', 'main']],
    [['in a loop', 'in a wait']],
  ])('runs the onDrop of threads that are stuck %j', async (ways) => {
    const { code, stdout, output } = await pressTwice(ways);
    expect(code, output).toBe(130);
    const threads = ways.filter((how) => how !== 'main').reverse();
    expect(stdout.match(/power off in .*|motors released/g), output).toEqual([
      ...threads.map((how) => `power off in ${how}`),
      'motors released',
    ]);
    expect(output).not.toMatch(/debugger|did not finish/i);
  });

  it('names a thread that is stuck in native code, runs the other onDrops and exits', async () => {
    const { signal, output } = await pressTwice(['in native code']);
    expect(output).toMatch(/app\/in native code\] error: Its onDrop did not finish/);
    expect([signal, output.includes('motors released')]).toEqual(['SIGKILL', true]);
  });
});

describe('halting threads one after another', () => {
  it('never aborts the process, though each ends while the next is interrupted', async () => {
    const halts = start(process.execPath, [fileURLToPath(fixture('many-halts.js'))]);
    expect(await halts.exited).toMatchObject({ code: 0, signal: null, output: '90\n' });
  });
});

describe('runApp', () => {
  it('leaves no thread behind', async () => {
    await inNode(async (node) => {
      await Promise.all([node.add(onThread('echo')).ready, node.add(onThread('driver')).ready]);
      node.add(onThread('echo'));
      await until(() => threadCount() === 3);
    });
    expect(threadCount()).toBe(0);
  });
});
