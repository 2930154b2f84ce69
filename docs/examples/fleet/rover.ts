// The rover, driven from a base station in the place of its own mission.
//
//   nats-server -a 127.0.0.1
//   ROVER=scout unros run rover.ts
//   unros run base.ts
import { defineApp, defineNode } from 'unros';
import { natsBridge } from 'unros/actors';
import { addDrivetrain } from '../rover/drivetrain.js';
import { addSimulator } from '../rover/simulator/index.js';
import { odometry, safeVelocity, velocity, wheelSpeeds } from '../rover/topics.js';
import { broker } from './broker.js';

/** Logs each change in what the rover is told, and in whether its wheels turn. */
const witness = defineNode('witness', async (node) => {
  const onChange = () => {
    let last = '';
    return (line: string) => line !== last && node.log.info((last = line));
  };
  const [command, wheels] = [onChange(), onChange()];
  node.on(safeVelocity, ({ linear, angular }) => command(`Speed ${linear.x}, turn ${angular.z}`));
  node.on(wheelSpeeds, ({ left, right }) => wheels(left || right ? 'Rolling' : 'Standing'));
  await node.cancelled;
});

export default defineApp('rover', (app) => {
  const namespace = process.env.ROVER ?? 'scout';
  app.add(natsBridge({ ...broker, namespace, receive: [velocity], send: [odometry] }));
  // The drivetrain's deadman does not know where commands come from, only when they cease.
  addDrivetrain(app, addSimulator(app));
  app.add(witness, { helper: true });
});
