import { once } from 'node:events';
import { chmodSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { defineNode, defineTopic } from 'unros';
import { serialPort } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { liveApp } from '../../support/live-app.js';
import { describeWith } from '../../support/needs.js';
import { scratchFolder, unros, until } from '../../support/processes.js';
import { plugIn } from '../../support/pseudo-terminal.js';

const receive = defineTopic('port/in');
const send = defineTopic('port/out');
const state = defineTopic('port/state');
const reconnect = { minDelayMs: 5, maxDelayMs: 20 };

async function open(path, options = {}) {
  const app = await liveApp();
  const [frames, states] = [app.collect(receive), app.collect(state)];
  const settings = { path, baudRate: 115_200, framing: 'line', receive, send, state, reconnect };
  const port = app.add(serialPort({ ...settings, ...options }), { onFailure: 'continue' });
  const is = (status) => until(() => states.at(-1)?.status === status);
  return { app, port, frames, states, is };
}

async function failure(path) {
  const { port } = await open(path, { reconnect: false });
  return (await port.done).error;
}

describeWith(['socat'], 'a serial port', () => {
  it('carries frames both ways, and counts them', async () => {
    const device = await plugIn();
    const { app, port, frames, states } = await open(device.path);
    await port.ready;
    app.node.publish(send, 'ping');
    await device.hears('ping\n');
    await device.say('po');
    await device.say('ng\r\ngrüß\n');
    await until(() => frames.length === 2);
    expect(frames).toEqual(['pong', 'grüß']);
    const { value } = await port.cancel();
    expect(value).toEqual({ sent: 1, received: 2, unsent: {}, discarded: {} });
    await until(() => states.length === 3);
    expect(states.map(({ status }) => status)).toEqual(['connecting', 'connected', 'closed']);
  });

  it('passes every byte value unchanged', async () => {
    const device = await plugIn();
    const { app, port, frames } = await open(device.path, { framing: { lengthBytes: 2 } });
    await port.ready;
    const all = Uint8Array.from({ length: 256 }, (_, byte) => byte);
    app.node.publish(send, all);
    await until(() => device.heard().length === 258);
    await device.say(Buffer.from(device.heard(), 'latin1'));
    await until(() => frames.length === 1);
    expect(frames).toEqual([all]);
  });

  it('loses nothing of a burst of tiny frames', async () => {
    const device = await plugIn();
    const { port, frames } = await open(device.path);
    await port.ready;
    const lines = Array.from({ length: 20_000 }, (_, n) => String(n % 10));
    await device.say(`${lines.join('\n')}\n`);
    await until(() => frames.length === lines.length);
    expect(frames.join('')).toBe(lines.join(''));
  });

  it('reports being unplugged while only reading, and resumes behind the same symlink', async () => {
    const device = await plugIn();
    // No timer is involved in noticing: without `silenceMs` the node has none.
    const { port, frames, states, is } = await open(device.path);
    await port.ready;
    await device.unplug();
    await until(() => states.length > 2);
    expect(states[2]).toMatchObject({ status: 'waiting', error: { code: 'LINK_LOST' } });

    const again = await plugIn({ path: device.path });
    await is('connected');
    await again.say('back\n');
    await until(() => frames.length > 0);
    expect(frames).toEqual(['back']);
  });

  it('fails a write made while disconnected visibly, and never sends it later', async () => {
    const path = join(scratchFolder(), 'tty');
    const { app, port } = await open(path);
    app.node.publish(send, 'full speed');
    await app.logs('Dropped 1 outgoing message: not connected');

    const device = await plugIn({ path });
    await port.ready;
    app.node.publish(send, 'hello');
    await device.hears('hello\n');
    expect(device.heard()).toBe('hello\n');
    expect((await port.cancel()).value.unsent).toEqual({ 'not connected': 1 });
  });

  it('does not join half a frame to data after a reconnect', async () => {
    const device = await plugIn();
    const { port, frames, states, is } = await open(device.path);
    await port.ready;
    await device.say('whole\nspeed 1');
    await until(() => frames.length === 1);
    await device.unplug();
    await until(() => states.length > 2);
    const again = await plugIn({ path: device.path });
    await is('connected');
    await again.say('00\n');
    await until(() => frames.length === 2);
    expect(frames).toEqual(['whole', '00']);
    expect((await port.cancel()).value.discarded).toEqual({ 'cut short': 1 });
  });

  it('reopens a port that has gone silent', async () => {
    const device = await plugIn();
    const { states } = await open(device.path, { silenceMs: 20 });
    await until(() => states.length > 4);
    expect(states.slice(2, 5)).toMatchObject([
      { status: 'waiting', error: { message: expect.stringContaining('nothing came for 20 ms') } },
      { status: 'connecting' },
      { status: 'connected' },
    ]);
  });

  it('still reads while the device does not, and accounts for every frame', async () => {
    const device = await plugIn({ isDeaf: true });
    const { app, port, frames } = await open(device.path);
    await port.ready;
    for (let n = 0; n < 3000; n++) {
      app.node.publish(send, 'x'.repeat(100));
      if (n % 100 === 0) await app.node.yield({ untilIdle: true });
    }
    await device.say('alive\n');
    await until(() => frames.length === 1);
    const { sent, unsent } = (await port.cancel()).value;
    expect(unsent['the peer reads too slowly']).toBeGreaterThan(0);
    expect(unsent['the link closed first']).toBe(1025);
    expect(sent + unsent['the peer reads too slowly'] + 1025).toBe(3000);
  });

  it.each([true, false])(
    'sends a stop command published during cleanup before it closes (needs: %s)',
    async (withNeeds) => {
      const device = await plugIn();
      const { app, port } = await open(device.path);
      await port.ready;
      const pilot = defineNode('pilot', async (node) => {
        node.defer(async (cleanup) => {
          await cleanup.sleep(20);
          cleanup.publish(send, 'stop');
        });
        node.publish(send, 'go');
        await node.cancelled;
      });
      await app.add(pilot, { needs: withNeeds ? [port] : [] }).ready;
      expect(await app.stop()).toMatchObject({ code: 0 });
      await device.hears('stop\n');
      expect(device.heard()).toBe('go\nstop\n');
    },
  );

  it('gives three different errors, each with a remedy, for a missing, forbidden and busy port', async () => {
    const [device, locked] = [await plugIn(), await plugIn()];
    await (
      await open(device.path)
    ).port.ready;
    expect(await failure(`${device.path}-typo`)).toMatchObject({
      code: 'PORT_NOT_FOUND',
      message: expect.stringMatching(/serial: cannot open .*-typo: .*Plug it in.*unros ports/),
    });
    expect(await failure(device.path)).toMatchObject({
      code: 'PORT_BUSY',
      message: expect.stringContaining('another program has it open. Close'),
    });

    const path = realpathSync(locked.path);
    chmodSync(path, 0);
    const app = await liveApp();
    // Nothing is forbidden to root.
    const isRoot = process.getuid() === 0;
    if (isRoot) process.seteuid('nobody');
    const port = serialPort({ path, baudRate: 9600, reconnect: false });
    const { error } = await app.add(port, { onFailure: 'continue' }).done;
    if (isRoot) process.seteuid(0);
    expect(error).toMatchObject({
      code: 'PORT_FORBIDDEN',
      message: expect.stringContaining('permission denied. Add your user to the "dialout" group'),
    });
  });
});

describeWith(['socat'], 'a program with a serial port', () => {
  const run = (path, mode) =>
    unros(['run', 'test/actors/serial/fixtures/motor.mjs', '--log-dir', scratchFolder()], {
      env: { ...process.env, PORT: path, MODE: mode },
    });

  it('exits on Ctrl-C although the device never sends and never reads', async () => {
    const program = run((await plugIn({ isDeaf: true })).path, 'flood');
    await program.waitFor('reads too slowly');
    program.child.kill('SIGINT');
    expect((await program.exited).code).toBe(0);
  });

  it('sends its closing frame once on Ctrl-C, after the commands of cleanup', async () => {
    const device = await plugIn();
    const program = run(device.path, 'tidy');
    await device.hears('go\n');
    program.child.kill('SIGINT');
    expect((await program.exited).code).toBe(0);
    await device.hears('power off\n');
    expect(device.heard()).toBe('go\nstop\npower off\n');
  });

  it('sends its closing frame even on a forced exit', async () => {
    const device = await plugIn();
    const program = run(device.path, 'stuck');
    await device.hears('go\n');
    program.child.kill('SIGINT');
    const pressing = setInterval(() => program.child.kill('SIGINT'), 300);
    program.child.once('exit', () => clearInterval(pressing));
    expect((await program.exited).code).toBe(130);
    await device.hears('power off\n');
    expect(device.heard()).toBe('go\npower off\n');
  });
});

describe('serialPort', () => {
  it('refuses to run on a worker thread, where its native code would crash the process', async () => {
    const worker = new Worker(new URL('fixtures/on-thread.mjs', import.meta.url));
    expect(await once(worker, 'message')).toEqual(['SERIAL_ON_THREAD']);
  });

  it('says that a file is not a serial device', async () => {
    const path = join(scratchFolder(), 'notes.txt');
    writeFileSync(path, 'hello');
    expect(await failure(path)).toMatchObject({ code: 'NOT_A_PORT' });
  });

  it.each([
    [{ path: undefined }, "path must be a port's path"],
    [{ baudRate: '9600' }, "baudRate must be a whole number such as 115200, but it is '9600'"],
    [{ parity: 'mark' }, 'parity must be one of none, even, odd'],
    [{ maxFrameBytes: 0 }, 'maxFrameBytes is 0'],
    [{ reconnect: { minDelayMs: NaN } }, 'minDelayMs must be a number above 0'],
    [{ framing: 'line', sendOnClose: 'a\nb' }, 'sendOnClose must be one valid frame'],
    [{ send, receive: send }, 'send must be another topic than receive'],
  ])('refuses wrong options when it is defined (%#)', (options, message) => {
    expect(() => serialPort({ path: 'COM3', baudRate: 9600, ...options })).toThrow(message);
  });
});
