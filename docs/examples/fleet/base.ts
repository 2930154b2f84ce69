// A base station for any number of rovers; rover.ts says how to start them.
// Type a rover's name, a speed in m/s and a turn in rad/s, such as: scout 0.3 0
import { createInterface } from 'node:readline';
import { defineApp, defineNode } from 'unros';
import { fleetTopic, natsBridge, planarTwist, type Twist } from 'unros/actors';
import { odometry, velocity } from '../rover/topics.js';
import { broker } from './broker.js';

const commands = fleetTopic(velocity);
const reports = fleetTopic(odometry);

/** Repeats each rover's command, as a joystick that is held would. Ends when its input does. */
const operator = defineNode('operator', async (node) => {
  const held = new Map<string, Twist>();
  node.every(50, () => {
    for (const [namespace, message] of held) node.publish(commands, { namespace, message });
  });
  node.defer((cleanup) => {
    const message = planarTwist(0, 0);
    for (const namespace of held.keys()) cleanup.publish(commands, { namespace, message });
  });

  for await (const line of createInterface({ input: process.stdin, signal: node.signal })) {
    const [name = '', ...words] = line.trim().split(/\s+/);
    const [speed = NaN, turn = 0] = words.map(Number);
    if (Number.isFinite(speed) && Number.isFinite(turn)) {
      held.set(name, planarTwist(speed, turn));
      node.log.info(`Driving ${name} at ${speed}, turning at ${turn}`);
    } else node.log.warn('Type a name, a speed and a turn, such as: scout 0.3 0');
  }
});

/** Logs where each rover is, whenever it has moved by 10 cm. */
const plotter = defineNode('plotter', async (node) => {
  const places = new Map<string, string>();
  for await (const { namespace, message } of node.subscribe(reports)) {
    const { x, y } = message.pose.pose.position;
    const place = `${x.toFixed(1)}, ${y.toFixed(1)}`;
    if (places.get(namespace) !== place) node.log.info(`${namespace} is at ${place}`);
    places.set(namespace, place);
  }
});

export default defineApp('base', (app) => {
  app.add(
    natsBridge({ ...broker, send: [{ topic: commands, maxAgeMs: 250 }], receive: [reports] }),
  );
  app.add(operator);
  app.add(plotter, { helper: true });
});
