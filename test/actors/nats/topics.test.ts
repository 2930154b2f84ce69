import { defineService, defineTopic } from 'unros';
import { fleetTopic, natsBridge } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { startBroker } from '../../support/broker.js';
import { describeWith } from '../../support/needs.js';
import { until } from '../../support/processes.js';
import { bridged, plainClient, sum } from './bridged.js';

const speed = defineTopic('drive/speed');
const mode = defineTopic('mode', { retain: true });

describeWith(['nats-server'], 'topics over NATS', () => {
  it('arrive in order and unchanged, with NaN, BigInts and typed arrays, under any name', async () => {
    const { url: servers } = await startBroker();
    const odd = defineTopic('/a b/*.>/ü\r\nPUB x 0');
    const to = await bridged({ servers, receive: [speed, odd] });
    const from = await bridged({ servers, send: [speed, odd, mode] });
    const [speeds, odds] = [to.collect(speed), to.collect(odd)];
    const values = [
      { numbers: [NaN, -Infinity, -0], big: 2n ** 200n, unros: 9 },
      {
        scan: Float32Array.of(1, NaN),
        bytes: Uint8Array.of(0, 255),
        seen: new Map([[1, new Date(5)]]),
      },
      undefined,
      'text\0',
    ];
    for (const value of values) from.node.publish(speed, value);
    from.node.publish(odd, 1);
    await until(() => odds.length > 0);
    expect([speeds, odds]).toEqual([values, [1]]);
    expect(await to.counts()).toEqual({ sent: 0, received: 5, unsent: {}, discarded: {} });
  });

  it('stay in their namespace, while a base station hears the fleet and addresses one robot', async () => {
    const { url: servers } = await startBroker();
    const pose = defineTopic('pose', { retain: true });
    const robots = [];
    for (const namespace of ['one', 'röver 2.*']) {
      const robot = await bridged({ servers, namespace, send: [pose], receive: [speed, pose] });
      robots.push({ ...robot, speeds: robot.collect(speed), poses: robot.collect(pose) });
      robot.node.publish(pose, namespace.length);
    }
    const base = await bridged({ servers, send: [fleetTopic(speed)] });
    const poses = base.collect(fleetTopic(pose));
    base.add(natsBridge({ servers, receive: [fleetTopic(pose)] }));
    await until(() => poses.length === 2);
    expect(poses).toContainEqual({ namespace: 'one', message: 3 });
    expect(poses).toContainEqual({ namespace: 'röver 2.*', message: 9 });

    base.node.publish(fleetTopic(speed), { namespace: '', message: 0 });
    base.node.publish(fleetTopic(speed), { namespace: 'röver 2.*', message: 2 });
    base.node.publish(fleetTopic(speed), { namespace: 'one', message: 1 });
    await until(() => robots.every(({ speeds }) => speeds.length > 0));
    expect(robots.map(({ speeds, poses }) => [speeds, poses])).toEqual([
      [[1], [3]],
      [[2], [9]],
    ]);
    expect((await base.counts()).unsent).toEqual({ 'no valid namespace': 1 });
  });

  it('reach at most 4,096 namespaces from one fleet topic', async () => {
    const base = await bridged({ servers: (await startBroker()).url, send: [fleetTopic(speed)] });
    for (let n = 0; n <= 4096; n++) {
      base.node.publish(fleetTopic(speed), { namespace: `robot-${n}`, message: 0 });
      if (n % 500 === 0) await until(() => base.node.app.topics().every(({ queued }) => !queued));
    }
    expect(await base.counts()).toMatchObject({ sent: 4096, unsent: { 'too many namespaces': 1 } });
  });

  it('are known as repeats for the last 4,096 senders, and their gaps are counted', async () => {
    const { url: servers } = await startBroker();
    const app = await bridged({ servers, receive: [speed] });
    const heard = app.collect(speed, { capacity: 5000 });
    const client = await plainClient(servers);
    const send = (from, seq, data) =>
      client.publish(
        'unros.default.topic.drive.speed',
        JSON.stringify({ unros: 1, from, seq, data }),
      );
    for (let n = 0; n < 4096; n++) send(`sender-${n}`, 1, 0);
    send('sender-0', 1, 'a repeat');
    send('one more', 1, 0);
    send('sender-0', 1, 'forgotten');
    send('sender-0', 5, 'after a gap');
    await until(() => heard.includes('after a gap'));
    expect(heard.filter(Boolean)).toEqual(['forgotten', 'after a gap']);
    expect((await app.counts()).discarded).toEqual({ 'lost on the way': 3 });
  });

  it('cross from a leaf node to its hub', async () => {
    const hub = await startBroker('leafnodes { host: 127.0.0.1, port: -1 }');
    const [, address] = /leafnode connections on (\S+)/.exec(hub.output());
    const leaf = await startBroker(`leafnodes { remotes: [{ url: "nats://${address}" }] }`);
    const base = await bridged({ servers: hub.url, receive: [fleetTopic(speed)] });
    const robot = await bridged({ servers: leaf.url, namespace: 'far', send: [speed] });
    const heard = base.collect(fleetTopic(speed));
    await until(() => (robot.node.publish(speed, 1), heard.length > 0));
    expect(heard[0]).toEqual({ namespace: 'far', message: 1 });
  });

  it('never echo, with two bridges in each of two apps that all send and receive them', async () => {
    const { url: servers } = await startBroker();
    const both = { servers, send: [speed], receive: [speed] };
    const apps = [await bridged(both), await bridged(both)];
    const second = apps.map((app) => app.add(natsBridge({ ...both, maxAgeMs: 60_000 })));
    for (const app of apps) await until(() => app.log().match(/Connected/g).length === 2);
    const heard = apps.map((app) => app.collect(speed));
    apps[0].node.publish(speed, 'once');
    await until(() => heard[0].length >= 3 && heard[1].length >= 4);
    const ends = [apps[0].bridge, second[0], apps[1].bridge, second[1]];
    const counts = await Promise.all(ends.map((bridge) => bridge.cancel()));
    expect(counts.map(({ value }) => value.sent)).toEqual([1, 1, 0, 0]);
  });

  it('take plain JSON from another client, check its schema, and count what they drop', async () => {
    const { url: servers } = await startBroker();
    const checked = defineTopic('probe/heat', { schema: z.object({ celsius: z.number() }) });
    const app = await bridged({ servers, receive: [checked], maxMessageBytes: 100 });
    const heard = app.collect(checked);
    const client = await plainClient(servers);
    for (const payload of [
      '{"celsius":',
      '',
      '{"unros":2,"data":{"celsius":1}}',
      '{"celsius":"hot"}',
      '{"celsius":2}'.padEnd(101),
      '{"celsius":3}'.padEnd(100),
      '{"unros":1,"data":{"celsius":4,"extra":true}}',
    ]) {
      client.publish('unros.default.topic.probe.heat', payload);
    }
    await until(() => heard.length === 2);
    expect(heard).toEqual([{ celsius: 3 }, { celsius: 4 }]);
    expect((await app.counts()).discarded).toEqual({
      malformed: 3,
      'refused by the topic': 1,
      'larger than maxMessageBytes': 1,
    });
    expect(app.log()).toContain('celsius: Invalid input');
  });

  it('can be read by another client as JSON, and one published during cleanup gets out', async () => {
    const { url: servers } = await startBroker();
    const client = await plainClient(servers);
    const subscription = client.subscribe('unros.default.topic.>', { max: 1 });
    await client.flush();
    const app = await bridged({ servers, send: [speed] });
    app.node.defer((cleanup) => cleanup.publish(speed, { left: 0 }));
    await app.stop();
    for await (const message of subscription) {
      expect(message.subject).toBe('unros.default.topic.drive.speed');
      expect(message.json()).toMatchObject({ unros: 1, seq: 1, data: { left: 0 } });
    }
  });

  it("name the error when a message is beyond the broker's payload limit, and carry on", async () => {
    const { url: servers } = await startBroker('max_payload: 2000');
    const to = await bridged({ servers, receive: [speed] });
    const from = await bridged({ servers, send: [speed] });
    const heard = to.collect(speed);
    from.node.publish(speed, new Uint8Array(2000));
    from.node.publish(speed, new Uint8Array(1800));
    await until(() => heard.length > 0);
    expect(from.log()).toMatch(/drive\/speed takes 2\d{3} bytes, and the broker's limit is 2000/);
    expect(from.log()).toContain('PAYLOAD_TOO_LARGE');
    expect((await from.counts()).unsent).toEqual({ "over the broker's payload limit": 1 });
    expect((await to.counts()).discarded).toEqual({});
  });

  it('from a publisher ten times faster than its subscriber are delivered or counted', async () => {
    const { url: servers } = await startBroker();
    const to = await bridged({ servers, receive: [speed] });
    const from = await bridged({ servers, send: [speed], maxQueuedBytes: 100_000 });
    const total = 20_000;
    let [delivered, last, deepest] = [0, -1, 0];
    const slow = to.node.on(speed, async (n) => {
      last = n > last ? n : Infinity;
      deepest = Math.max(deepest, to.node.app.topics().find(({ topic }) => topic === speed).queued);
      if (++delivered % 10 === 0) await to.node.sleep(1);
    });
    for (let n = 0; n < total; n++) {
      from.node.publish(speed, n);
      if (n % 100 === 99) await from.node.sleep(1);
    }
    await until(() => last >= total - 1);
    const [sender, receiver] = [await from.counts(), await to.counts()];
    expect(last).toBe(total - 1);
    expect(slow.dropped).toBeGreaterThan(0);
    expect(deepest).toBeLessThanOrEqual(1024);
    expect(delivered + slow.dropped + sum(sender.unsent) + sum(receiver.discarded)).toBe(total);
  });

  it('of fifty robots on one broker are all delivered or counted, across a restart of it', async () => {
    const broker = await startBroker();
    const servers = broker.url;
    const pose = defineTopic('pose');
    const base = await bridged({ servers, receive: [fleetTopic(pose)], send: [fleetTopic(speed)] });
    const poses = base.collect(fleetTopic(pose));
    // Each running app listens for the end of the process.
    process.setMaxListeners(60);
    const robots = await Promise.all(
      Array.from({ length: 50 }, async (_, n) => {
        const namespace = `robot-${n}`;
        const robot = await bridged({ servers, namespace, send: [pose], receive: [speed] });
        return { ...robot, namespace, speeds: robot.collect(speed) };
      }),
    );
    let rounds = 0;
    const round = async () => {
      rounds++;
      for (const { node, namespace } of robots) {
        node.publish(pose, rounds);
        base.node.publish(fleetTopic(speed), { namespace, message: `${namespace} ${rounds}` });
      }
      await base.node.yield({ untilIdle: true });
    };
    const arrived = () =>
      until(
        () =>
          poses.filter(({ message }) => message === rounds).length === 50 &&
          robots.every(({ speeds, namespace }) => speeds.at(-1) === `${namespace} ${rounds}`),
      );

    while (rounds < 20) await round();
    await arrived();
    expect(poses).toHaveLength(1000);
    while (rounds < 30) await round();
    await broker.kill();
    while (rounds < 40) await round();
    await Promise.all([base, ...robots].map((app) => app.disconnected()));
    await broker.revive();
    await Promise.all([base, ...robots].map((app) => app.connected()));
    await round();
    await arrived();

    const all = await Promise.all([base, ...robots].map((app) => app.counts()));
    const dropped = sum(all.map(({ unsent, discarded }) => sum(unsent) + sum(discarded)));
    const delivered = poses.length + sum(robots.map(({ speeds }) => speeds.length));
    expect(delivered + dropped).toBe(2 * 50 * rounds);
  });
});

describe('natsBridge', () => {
  const ask = defineService('ask');
  it.each([
    [{ servers: [] }, 'servers must be an address such as'],
    [{ servers: 'ws://127.0.0.1' }, 'servers must be an address such as'],
    [{ send: ['drive/speed'] }, 'send must be a list of topics'],
    [{ receive: [speed, { topic: speed, maxAgeMs: 5 }] }, 'must be listed once'],
    [{ send: [ask], receive: [ask] }, 'under send or receive, not both'],
    [{ namespace: 'x'.repeat(65) }, 'namespace must be 1 to 64 printable characters'],
    [{ maxAgeMs: -1 }, 'maxAgeMs must be a number above 0'],
  ])('refuses wrong options when it is defined (%#)', (options, message) => {
    expect(() => natsBridge({ servers: '127.0.0.1', ...options })).toThrow(message);
  });
});
