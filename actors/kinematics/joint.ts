import { UnrosError } from 'unros';
import type { Transform } from '../geometry/messages.js';
import {
  composeTransforms,
  identity,
  quaternionFromRpy,
  rotationAbout,
} from '../geometry/transform.js';

export type Triple = readonly [number, number, number];
export const jointTypes = ['fixed', 'revolute', 'continuous', 'prismatic'] as const;

/** How one link hangs from another, in URDF's terms. */
export interface Joint {
  readonly name: string;
  /** `continuous` is `revolute` without limits. */
  readonly type: (typeof jointTypes)[number];
  readonly parent: string;
  readonly child: string;
  /** Where the child is in the parent when the joint is at 0. */
  readonly origin?: { readonly xyz?: Triple; readonly rpy?: Triple };
  /** What it turns about or slides along, in the child's frame. The x axis by default. */
  readonly axis?: Triple;
  /** Radians or metres. */
  readonly limit?: { readonly lower: number; readonly upper: number };
  /** Makes its position `multiplier` times that of another joint, plus `offset`. */
  readonly mimic?: {
    readonly joint: string;
    readonly multiplier?: number;
    readonly offset?: number;
  };
}

export function checkJoint({ name, type, origin, axis, limit, mimic }: Joint): void {
  const refuse = (problem: string): never => {
    throw new UnrosError('INVALID_JOINT', `joint "${name}" ${problem}.`);
  };
  if (!jointTypes.includes(type)) refuse(`has type "${type}". Use ${jointTypes.join(', ')}`);
  const numbers = [origin?.xyz, origin?.rpy, axis, mimic?.multiplier, mimic?.offset].flat();
  if (numbers.some((value) => value !== undefined && !Number.isFinite(value))) {
    refuse('has a number that is not finite in its origin, axis or mimic');
  }
  if (type !== 'fixed' && axis && Math.hypot(...axis) === 0) {
    refuse('moves, but its axis is 0 0 0. Give it a direction');
  }
  if (limit && !(limit.lower <= limit.upper)) {
    refuse(`has a lower limit of ${limit.lower}, above its upper limit of ${limit.upper}`);
  }
}

/** Where a joint's child is in its parent. */
export function jointTransform(joint: Joint, position: number): Transform {
  const { xyz: [x, y, z] = [0, 0, 0], rpy = [0, 0, 0] as const } = joint.origin ?? {};
  const origin = { translation: { x, y, z }, rotation: quaternionFromRpy(...rpy) };
  if (joint.type === 'fixed') return origin;

  const axis = joint.axis ?? [1, 0, 0];
  const scale = (joint.type === 'prismatic' ? position : 1) / Math.hypot(...axis);
  const along = { x: axis[0] * scale, y: axis[1] * scale, z: axis[2] * scale };
  return composeTransforms(
    origin,
    joint.type === 'prismatic'
      ? { ...identity, translation: along }
      : { ...identity, rotation: rotationAbout(along, position) },
  );
}
