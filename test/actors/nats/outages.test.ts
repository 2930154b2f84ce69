import { once } from 'node:events';
import { createServer } from 'node:net';
import { defineTopic } from 'unros';
import { expect, it, onTestFinished } from 'vitest';
import { startBroker, startRadio } from '../../support/broker.js';
import { describeWith } from '../../support/needs.js';
import { until } from '../../support/processes.js';
import { bridged, movableClock, plainClient, sum, withBridge } from './bridged.js';

const drive = defineTopic('drive');
const samples = defineTopic('samples');
const mode = defineTopic('mode', { retain: true });
const command = { topic: drive, maxAgeMs: 500 };

/** Publishes until one arrives, since on a busy machine even a new command can be held up. */
const drives = (from, heard, value) =>
  until(() => (from.node.publish(drive, value), heard.includes(value)));

describeWith(['nats-server'], 'a bridge on a bad link', () => {
  it('starts without the broker, and then sends the newest of what it could hold', async () => {
    const broker = await startBroker();
    const radio = await startRadio(broker.port);
    const to = await bridged({ servers: broker.url, receive: [samples, mode] });
    const [heard, modes] = [to.collect(samples), to.collect(mode)];
    radio.fade();
    const from = await withBridge({
      servers: radio.url,
      send: [samples, mode],
      maxQueuedBytes: 10_000,
    });
    await from.bridge.ready;
    from.node.publish(mode, 'auto');
    for (let n = 0; n < 20; n++) from.node.publish(samples, String(n).padEnd(798));
    await from.logs('the queue is full');
    radio.recover();
    await until(() => heard.length === 10 && modes.length === 1);
    expect(heard.map(Number)).toEqual([10, 11, 12, 13, 14, 15, 16, 17, 18, 19]);
    expect(await from.counts()).toMatchObject({ sent: 11, unsent: { 'the queue is full': 10 } });
  });

  it('recovers when the broker is away for a minute, and delivers no stale command', async () => {
    const pass = movableClock();
    const broker = await startBroker();
    const servers = broker.url;
    const rover = await bridged({ servers, receive: [drive, mode], reconnect: true });
    const base = await bridged({ servers, send: [command, mode], reconnect: true });
    const [heard, modes] = [rover.collect(drive), rover.collect(mode)];
    for (const { node } of [rover, base]) node.every(5, () => {});
    await drives(base, heard, 'before');

    await broker.kill();
    await base.disconnected();
    base.node.publish(mode, 'auto');
    base.node.publish(mode, 'manual');
    await pass(60_000, () => base.node.publish(drive, 'stale'));
    await broker.revive();
    await Promise.all([rover.connected(), base.connected()]);
    await drives(base, heard, 'after');
    await until(() => modes.length > 0);

    expect([[...new Set(heard)], modes]).toEqual([['before', 'after'], ['manual']]);
    expect(base.states.filter(({ status }) => status === 'waiting').length).toBeGreaterThan(15);
    expect(base.log().match(/nothing listens there/g)).toHaveLength(1);
    expect((await base.counts()).unsent.stale).toBeGreaterThan(0);
  });

  it.each(['sender', 'receiver'])(
    "delivers no command that the %s's radio held back without hanging up",
    async (side) => {
      const pass = movableClock();
      const broker = await startBroker();
      const radio = await startRadio(broker.port);
      const via = (end) => (end === side ? radio.url : broker.url);
      const rover = await bridged({ servers: via('receiver'), receive: [drive] });
      const base = await bridged({ servers: via('sender'), send: [command] });
      const heard = rover.collect(drive);
      await drives(base, heard, 'before');

      radio.fade();
      await pass(5000, () => base.node.publish(drive, 'stale'));
      radio.recover();
      await drives(base, heard, 'after');
      expect([...new Set(heard)]).toEqual(['before', 'after']);
      expect((await rover.counts()).discarded.stale).toBeGreaterThanOrEqual(5);
    },
  );

  it('notices a broker that has gone silent, holds a bounded amount, and still exits', async () => {
    const pass = movableClock();
    const radio = await startRadio((await startBroker()).port);
    const app = await bridged({ servers: radio.url, send: [samples], maxQueuedBytes: 2 ** 20 });
    app.node.every(5, () => {});
    radio.fade();
    for (let n = 0; n < 100; n++) app.node.publish(samples, new Uint8Array(100_000));
    await pass(61_000);
    await app.logs('nothing came for 60000 ms');
    const { sent, unsent } = await app.counts();
    expect([sent, unsent['the queue is full'], sum(unsent)]).toEqual([3, 87, 97]);
  });

  it('believes a sender again after its clock has stood still', async () => {
    const pass = movableClock();
    const { url: servers } = await startBroker();
    const rover = await bridged({ servers, receive: [drive] });
    const heard = rover.collect(drive);
    const laptop = await plainClient(servers);
    const frozen = (data) =>
      JSON.stringify({ unros: 1, from: 'laptop', at: 7, maxAgeMs: 500, data });
    const send = (data) => laptop.publish('unros.default.topic.drive', frozen(data));
    laptop.subscribe('unros.default.hello', {
      callback: (_, hello) => hello.respond(frozen({ answers: hello.json().at })),
    });
    send('before');
    await until(() => heard.length > 0);
    await pass(5000);
    send('doubtful');
    await until(() => (send('after'), heard.length > 1));
    expect(heard.slice(0, 2)).toEqual(['before', 'after']);
  });

  it('gives a retained value to each bridge that joins, and to none twice', async () => {
    const { url: servers } = await startBroker();
    const from = await bridged({
      servers,
      send: [mode, samples, { topic: defineTopic('go', { retain: true }), maxAgeMs: 60_000 }],
    });
    from.node.publish(mode, 'auto');
    from.node.publish(defineTopic('go'), 'a command, though retained');
    const apps = [];
    while (apps.length < 2) {
      const app = await bridged({ servers, receive: [mode, samples, defineTopic('go')] });
      const modes = app.collect(mode);
      await until(() => modes.length > 0);
      apps.push({ ...app, modes, ends: app.collect(samples) });
    }
    from.node.publish(samples, 'end');
    await until(() => apps.every(({ ends }) => ends.length > 0));
    expect(apps.map(({ modes }) => modes)).toEqual([['auto'], ['auto']]);
    expect(await apps[0].counts()).toMatchObject({ received: 2, discarded: {} });
  });

  it('moves on to the next of its servers', async () => {
    const [first, second] = await Promise.all([startBroker(), startBroker()]);
    const app = await bridged({ servers: [first.url, second.url] });
    await first.kill();
    expect(await app.logs(`Connected to the broker at 127.0.0.1:${second.port}`)).toBe(true);
  });

  it('hangs up on a server that never greets, when it is cancelled', async () => {
    const server = createServer();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const accepted = once(server, 'connection');
    const app = await withBridge({ servers: `127.0.0.1:${server.address().port}` });
    const [socket] = await accepted;
    const closed = once(socket.resume(), 'close');
    expect((await app.bridge.cancel()).status).toBe('cancelled');
    await closed;
  });
});
