import { quat, vec3 } from 'gl-matrix';
import type { Quaternion, Transform, Vector3 } from './messages.js';

// gl-matrix computes in the precision of the arrays that it is given. Its own `create` makes
// Float32Arrays, so every result here goes into a plain array of doubles instead.
const newVector = (): vec3 => [0, 0, 0];
const newRotation = (): quat => [0, 0, 0, 1];
const packVector = ({ x, y, z }: Vector3): vec3 => [x, y, z];
const packRotation = ({ x, y, z, w }: Quaternion): quat => [x, y, z, w];
const unpackVector = (v: vec3): Vector3 => ({ x: v[0]!, y: v[1]!, z: v[2]! });

function unpackRotation(q: quat): Quaternion {
  quat.normalize(q, q);
  return { x: q[0]!, y: q[1]!, z: q[2]!, w: q[3]! };
}

export const identity: Transform = Object.freeze({
  translation: Object.freeze({ x: 0, y: 0, z: 0 }),
  rotation: Object.freeze({ x: 0, y: 0, z: 0, w: 1 }),
});

/** Rolls about x, then pitches about y, then yaws about z, all about fixed axes, as ROS does. */
export function quaternionFromRpy(roll: number, pitch: number, yaw: number): Quaternion {
  const q = newRotation();
  return unpackRotation(quat.rotateX(q, quat.rotateY(q, quat.rotateZ(q, q, yaw), pitch), roll));
}

export function rotationAbout(unitAxis: Vector3, angle: number): Quaternion {
  return unpackRotation(quat.setAxisAngle(newRotation(), packVector(unitAxis), angle));
}

/** Takes a point from a transform's child frame to its parent frame. */
export function transformPoint({ translation, rotation }: Transform, point: Vector3): Vector3 {
  const turned = vec3.transformQuat(newVector(), packVector(point), packRotation(rotation));
  return unpackVector(vec3.add(turned, turned, packVector(translation)));
}

/** From B in A and C in B, gives C in A. */
export function composeTransforms(outer: Transform, inner: Transform): Transform {
  const rotation = packRotation(outer.rotation);
  return {
    translation: transformPoint(outer, inner.translation),
    rotation: unpackRotation(quat.multiply(rotation, rotation, packRotation(inner.rotation))),
  };
}

/** From B in A, gives A in B. */
export function invertTransform({ translation, rotation }: Transform): Transform {
  const back = quat.conjugate(newRotation(), packRotation(rotation));
  const offset = vec3.transformQuat(newVector(), packVector(translation), back);
  return {
    translation: unpackVector(vec3.subtract(offset, newVector(), offset)),
    rotation: unpackRotation(back),
  };
}

/** A straight line between the translations, and the shorter arc between the rotations. */
export function interpolateTransforms(from: Transform, to: Transform, share: number): Transform {
  return {
    translation: unpackVector(
      vec3.lerp(newVector(), packVector(from.translation), packVector(to.translation), share),
    ),
    rotation: unpackRotation(
      quat.slerp(newRotation(), packRotation(from.rotation), packRotation(to.rotation), share),
    ),
  };
}

/** A frozen copy with a unit rotation, or nothing if the numbers describe no rigid motion. */
export function rigidCopy({
  translation: { x, y, z },
  rotation,
}: Transform): Transform | undefined {
  const q = packRotation(rotation);
  if (![x, y, z].every(Number.isFinite) || !(Math.abs(quat.length(q) - 1) < 0.01)) return undefined;
  return Object.freeze({
    translation: Object.freeze({ x, y, z }),
    rotation: Object.freeze(unpackRotation(q)),
  });
}
