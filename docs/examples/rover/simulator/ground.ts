import { defineNode } from 'unros';
import { msToStamp, toPose2D, WheelOdometry } from 'unros/actors';
import { rover, site } from '../facts.js';
import { wheelAngles, wheelSpeeds } from '../topics.js';
import { placeObstacles } from './arena.js';
import { trueObstacles, truePose, watch } from './truth.js';

const PERIOD_MS = 50;

/** Two motors with encoders, which turn at the speed that they were last given. */
export const simulatedMotors = defineNode(
  'motors',
  async (node) => {
    const speeds = watch(node, wheelSpeeds, { left: 0, right: 0 });
    let [left, right] = [0, 0];
    node.every(PERIOD_MS, () => {
      left += (speeds().left * PERIOD_MS) / 1000;
      right += (speeds().right * PERIOD_MS) / 1000;
      node.publish(wheelAngles, { left, right, stamp: msToStamp(node.now()) });
    });
    await node.cancelled;
  },
  { subscribes: [wheelSpeeds], publishes: [wheelAngles] },
);

/** Lays out the arena from the seed, and moves the rover over it as its wheels turn. */
export const ground = defineNode(
  'ground',
  async (node) => {
    node.publish(
      trueObstacles,
      placeObstacles(() => node.random()),
    );
    // The wheels slip by up to 1%, so the rover is never quite where it believes.
    const wheelRadius = rover.wheelRadius * (1 - 0.01 * node.random());
    const motion = new WheelOdometry({ ...rover, wheelRadius, start: site.start });
    node.on(wheelAngles, (angles) => {
      const { x, y, theta } = toPose2D(motion.update(angles, angles.stamp).pose.pose);
      node.publish(truePose, { x, y, theta, stamp: angles.stamp });
    });
    await node.cancelled;
  },
  { subscribes: [wheelAngles], publishes: [trueObstacles, truePose] },
);
