import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { defineTopic } from 'unros';
import { fleetTopic } from 'unros/actors';
import { expect, it } from 'vitest';
import { startBroker } from '../../support/broker.js';
import { describeWith } from '../../support/needs.js';
import { projectRoot, until } from '../../support/processes.js';
import { bridged } from './bridged.js';

const manual = readFileSync(join(projectRoot, 'docs/network.md'), 'utf8');
const configFor = (title: string) => new RegExp(`# ${title}\n([^\`]+)`).exec(manual)[1];

async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** The manual's configurations, with each of its addresses moved to a port on loopback. */
async function startFleet() {
  const ports = await freePorts(6);
  const address = (host, port) => `127.0.0.1:${ports[host - 1 + (port === '7422' ? 3 : 0)]}`;
  const local = (config: string, host?: number) => {
    const moved = config
      .replace(/10\.0\.0\.([123]):(6222|7422)/g, (_, other, port) => address(other, port))
      .replace(/port: (6222|7422)/g, (_, port) => `listen: "${address(host, port)}"`)
      .replace('192.168.7.1:4222', '127.0.0.1:4222');
    expect(moved.replaceAll('127.0.0.1', '')).not.toMatch(/\d+\.\d+\.\d+\.\d+|port:/);
    return moved;
  };
  const base = await Promise.all(
    [1, 2, 3].map((host) => startBroker(local(configFor('On each broker of the base'), host))),
  );
  return { base, robot: await startBroker(local(configFor('On the robot'))) };
}

describeWith(['nats-server'], "the manual's brokers for a fleet", () => {
  it("carry on without the robot's own hub, and keep its computers in touch without any", async () => {
    const [battery, order] = [defineTopic('battery'), defineTopic('order')];
    const [batteries, orders] = [fleetTopic(battery), fleetTopic(order)];
    const brokers = await startFleet();
    const servers = brokers.base.map(({ url }) => url);
    const onRobot = { servers: brokers.robot.url, namespace: 'r1' };
    const [base, robot, arm] = await Promise.all([
      bridged({ servers, receive: [batteries], send: [orders] }),
      bridged({ ...onRobot, send: [battery], receive: [order] }),
      bridged({ ...onRobot, receive: [battery] }),
    ]);
    const heard = [base.collect(batteries), robot.collect(order), arm.collect(battery)];
    const crossBothWays = (message) =>
      until(() => {
        robot.node.publish(battery, message);
        base.node.publish(orders, { namespace: 'r1', message });
        return heard[0].at(-1)?.message === message && heard[1].at(-1) === message;
      });

    await crossBothWays(1);
    const hub = brokers.base.find(({ output }) => output().includes('Leafnode connection created'));
    await hub.kill();
    await crossBothWays(2);

    await Promise.all(brokers.base.map((broker) => broker.kill()));
    await base.disconnected();
    robot.node.publish(battery, 3);
    await until(() => heard[2].at(-1) === 3);
  });
});
