import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { defineNode, defineTopic } from 'unros';
import { tcpClient, tcpServer, udpClient, udpServer } from 'unros/actors';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { liveApp } from '../../support/live-app.js';
import { until } from '../../support/processes.js';

const host = '127.0.0.1';
const [receive, send, state] = ['in', 'out', 'state'].map((name) => defineTopic(name));
const reconnect = { minDelayMs: 5, maxDelayMs: 20 };

async function run(makeNode, options) {
  const app = await liveApp();
  const [frames, states] = [app.collect(receive), app.collect(state)];
  const settings = { framing: 'line', receive, send, state, reconnect, ...options };
  const handle = app.add(makeNode(settings), { onFailure: 'continue' });
  return {
    app,
    handle,
    frames,
    states,
    say: (message) => app.node.publish(send, message),
    gets: (count) => until(() => frames.length >= count),
    counts: async () => (await handle.cancel()).value,
  };
}

function watched(socket) {
  const peer = { socket, heard: '', end: undefined };
  socket.on('data', (bytes) => (peer.heard += bytes));
  socket.on('end', () => (peer.end = 'closed')).on('error', ({ code }) => (peer.end = code));
  onTestFinished(() => void socket.destroy());
  return peer;
}

async function tcpDevice() {
  const peers = [];
  const server = createServer((socket) => peers.push(watched(socket)));
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => void server.close());
  return { server, port: server.address().port, peer: (index) => until(() => peers[index]) };
}

async function udpDevice(port = 0) {
  const socket = createSocket('udp4');
  const heard = [];
  socket.on('message', (bytes) => heard.push(String(bytes)));
  await once(socket.bind(port, host), 'listening');
  let isOpen = true;
  const close = () => isOpen && ((isOpen = false), once(socket.close(), 'close'));
  onTestFinished(async () => void (await close()));
  return { socket, heard, close, port: socket.address().port };
}

describe.each([
  ['TCP', tcpServer, tcpClient],
  ['UDP', udpServer, udpClient],
])('a %s server and client', (_, makeServer, makeClient) => {
  it('exchange frames with one peer or with all', async () => {
    const server = await run(makeServer, { port: 0, framing: 'cobs' });
    const { port } = await server.handle.ready;
    const clients = [];
    for (const n of [1, 2]) {
      const client = await run(makeClient, { host, port, framing: 'cobs' });
      await client.handle.ready;
      client.say(Uint8Array.of(0, n));
      await server.gets(n);
      clients.push(client);
    }
    const peer = expect.stringMatching(/^127\.0\.0\.1:\d+$/);
    expect(server.frames).toEqual([1, 2].map((n) => ({ peer, frame: Uint8Array.of(0, n) })));

    server.say({ peer: server.frames[1].peer, frame: Uint8Array.of(7) });
    server.say({ peer: '127.0.0.1:1', frame: Uint8Array.of(8) });
    server.say({ frame: Uint8Array.of(9) });
    await Promise.all([clients[0].gets(1), clients[1].gets(2)]);
    expect(clients.map(({ frames }) => frames.map((frame) => frame[0]))).toEqual([[9], [7, 9]]);
    expect(await server.counts()).toMatchObject({ sent: 3, unsent: { 'no such peer': 1 } });
  });

  it("get a stop command from the client's cleanup across, then its closing frame", async () => {
    const server = await run(makeServer, { port: 0 });
    const client = await run(makeClient, {
      host,
      ...(await server.handle.ready),
      sendOnClose: 'off',
    });
    const pilot = defineNode('pilot', async (node) => {
      node.defer((cleanup) => cleanup.publish(send, 'stop'));
      await node.cancelled;
    });
    await client.app.add(pilot, { needs: [client.handle] }).ready;
    await client.app.stop();
    await server.gets(2);
    expect(server.frames.map(({ frame }) => frame)).toEqual(['stop', 'off']);
  });

  it('listen on loopback, and wait for a port that is taken', async () => {
    const first = await run(makeServer, { port: 0 });
    const { port } = await first.handle.ready;
    await first.app.logs(`Listening on 127.0.0.1:${port}`);
    const second = await run(makeServer, { port });
    await second.app.logs('another program uses that port. Stop it');
    await first.handle.cancel();
    expect(await second.handle.ready).toEqual({ port });
  });

  it('refuse a wrong address when they are defined', () => {
    expect(() => makeServer({ port: 65_536 })).toThrow('port must be a whole number from 0 to');
    expect(() => makeClient({ host, port: 0 })).toThrow('port must be a whole number from 1 to');
    expect(() => makeClient({ port: 80 })).toThrow('host must be a name or an IP address');
  });
});

describe('a TCP client', () => {
  it('reconnects, with neither half a frame nor a command from the outage', async () => {
    const device = await tcpDevice();
    const client = await run(tcpClient, { host, port: device.port });
    const first = await device.peer(0);
    device.server.close();
    first.socket.end('whole\nhal');
    await client.app.logs('nothing listens there');
    client.say('stale');
    await client.app.logs('not connected');

    device.server.listen(device.port, host);
    const second = await device.peer(1);
    second.socket.write('f\n');
    await client.gets(2);
    client.say('fresh');
    await until(() => second.heard);
    expect([client.frames, second.heard]).toEqual([['whole', 'f'], 'fresh\n']);
  });

  it('reads every frame of a peer that sends a burst and hangs up', async () => {
    const device = await tcpDevice();
    const client = await run(tcpClient, { host, port: device.port, reconnect: false });
    (await device.peer(0)).socket.end('1\n'.repeat(50_000));
    expect((await client.handle.done).error.code).toBe('LINK_LOST');
    await client.gets(50_000);
  });

  it('reads a burst no faster than a busy handler takes it', async () => {
    const device = await tcpDevice();
    const client = await run(tcpClient, { host, port: device.port });
    let handled = 0;
    const busy = client.app.node.on(receive, () => {
      for (const end = performance.now() + 0.03; performance.now() < end;);
      handled++;
    });
    (await device.peer(0)).socket.write('1\n'.repeat(5000));
    await until(() => handled + busy.dropped === 5000);
    expect(busy.dropped).toBe(0);
  });

  it("checks frames against the topic's schema", async () => {
    const device = await tcpDevice();
    const checked = defineTopic('in', { schema: z.string().startsWith('T=') });
    const client = await run(tcpClient, { host, port: device.port, receive: checked });
    (await device.peer(0)).socket.write('booting\nT=21\n');
    await client.gets(1);
    expect(client.frames).toEqual(['T=21']);
    expect((await client.counts()).discarded).toEqual({ 'refused by the topic': 1 });
  });

  it('resets a silent connection, so that the kernel delivers nothing later', async () => {
    const device = await tcpDevice();
    await run(tcpClient, { host, port: device.port, silenceMs: 30 });
    const first = await device.peer(0);
    await device.peer(1);
    expect(await until(() => first.end)).toBe('ECONNRESET');
  });

  it('starts afresh when a length prefix is damaged', async () => {
    const device = await tcpDevice();
    const client = await run(tcpClient, { host, port: device.port, framing: { lengthBytes: 4 } });
    (await device.peer(0)).socket.write(Buffer.of(255, 0, 0, 1, 5));
    (await device.peer(1)).socket.write(Buffer.of(0, 0, 0, 1, 6));
    await client.gets(1);
    expect(client.frames).toEqual([Uint8Array.of(6)]);
    expect(client.states[2].error.message).toContain('out of step');
  });

  it('keeps at most 1 MiB for a slow peer, and the newest command gets through', async () => {
    const device = await tcpDevice();
    const client = await run(tcpClient, { host, port: device.port });
    const peer = await device.peer(0);
    peer.socket.pause();
    await client.handle.ready;
    for (let n = 0; n < 400; n++) client.say('x'.repeat(60_000));
    client.say('stop');
    await client.app.logs('reads too slowly');
    peer.socket.resume();
    // Its length first: a look at the text would copy megabytes at each poll, and starve the reader.
    await until(() => peer.heard.length % 60_001 === 5 && peer.heard.endsWith('stop\n'));
    const { sent, unsent } = await client.counts();
    expect(sent + unsent['the peer reads too slowly']).toBe(401);
    expect(peer.heard.length).toBe((sent - 1) * 60_001 + 5);
  });
});

describe('a TCP server', () => {
  it('keeps the half frames of its peers apart, and turns away the 65th', async () => {
    const server = await run(tcpServer, { port: 0 });
    const { port } = await server.handle.ready;
    const peers = [];
    for (let n = 0; n < 64; n++) {
      peers.push(watched(connect(port, host)));
      peers[n].socket.write(`hello\n${n}`);
    }
    await server.gets(64);
    const extra = watched(connect(port, host));
    await until(() => extra.end);
    for (const { socket } of peers) socket.write('!\n');
    await server.gets(128);
    const frames = server.frames.slice(64).map(({ frame }) => frame);
    expect(frames.sort()).toEqual(peers.map((_, n) => `${n}!`).sort());
    expect((await server.counts()).discarded).toEqual({ 'a connection beyond maxPeers': 1 });
  });
});

describe('UDP', () => {
  it('takes each datagram as a frame, and counts one that is too large to send', async () => {
    const device = await udpDevice();
    const client = await run(udpClient, { host, port: device.port, framing: undefined });
    await client.handle.ready;
    device.socket.once('message', (bytes, from) => device.socket.send(bytes, from.port, host));
    client.say(new Uint8Array(65_508));
    client.say(new Uint8Array(2000).fill(1));
    await client.gets(1);
    expect(client.frames).toEqual([new Uint8Array(2000).fill(1)]);
    expect((await client.counts()).unsent).toEqual({ 'larger than a datagram': 1 });
  });

  it('never joins two datagrams, and forgets the peer that it heard longest ago', async () => {
    const server = await run(udpServer, { port: 0, maxPeers: 1 });
    const { port } = await server.handle.ready;
    const [old, recent] = [await udpDevice(), await udpDevice()];
    old.socket.send('a\nb\nhal', port, host);
    old.socket.send('f\n', port, host);
    await server.gets(3);
    recent.socket.send('c\n', port, host);
    await server.gets(4);
    expect(server.frames.map(({ frame }) => frame)).toEqual(['a', 'b', 'f', 'c']);
    server.say({ frame: 'all' });
    await until(() => recent.heard.length > 0);
    expect(await server.counts()).toMatchObject({ sent: 1, discarded: { 'cut short': 1 } });
  });

  it('says when nothing listens, and carries on once something does', async () => {
    const { port, close } = await udpDevice();
    const client = await run(udpClient, { host, port });
    await client.handle.ready;
    await close();
    client.app.node.every(10, () => client.say('ping'));
    await client.app.logs('nothing listens there');
    const device = await udpDevice(port);
    expect(await until(() => device.heard[0])).toBe('ping\n');
  });
});
