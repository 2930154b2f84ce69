// What really happens. Only the simulator's own nodes read these topics.
import { defineTopic, type Scope, type Topic } from 'unros';
import type { Point2D, Pose2D, Stamp } from 'unros/actors';
import type { Obstacle } from './arena.js';

export const trueObstacles = defineTopic<Obstacle[]>('sim/obstacles', { retain: true });
export const truePose = defineTopic<Pose2D & { stamp: Stamp }>('sim/pose');
/** Some of the drum's load has landed on the ground here. */
export const spilled = defineTopic<Point2D & { load: number }>('sim/spilled');

/** Follows a topic, and gives a function that reads its latest message. */
export function watch<T>(node: Scope, topic: Topic<T>, initial: NoInfer<T>) {
  let latest = initial;
  node.on(topic, (message) => (latest = message as T));
  return () => latest;
}
