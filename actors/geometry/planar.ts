import type { Point2D, Pose, Pose2D, Twist } from './messages.js';

/** A pose as seen from above: its height, roll and pitch are left out. */
export function toPose2D({ position, orientation: { x, y, z, w } }: Pose): Pose2D {
  const theta = Math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z);
  return { x: position.x, y: position.y, theta };
}

export function fromPose2D({ x, y, theta }: Pose2D): Pose {
  return {
    position: { x, y, z: 0 },
    orientation: { x: 0, y: 0, z: Math.sin(theta / 2), w: Math.cos(theta / 2) },
  };
}

/** The velocity of a ground robot: metres a second forward, and radians a second to the left. */
export function planarTwist(forward: number, turn: number): Twist {
  return { linear: { x: forward, y: 0, z: 0 }, angular: { x: 0, y: 0, z: turn } };
}

/** The same direction, between -π and π. */
export function wrapAngle(angle: number): number {
  return angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));
}

export function distanceBetween(a: Point2D, b: Point2D): number {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);
}
