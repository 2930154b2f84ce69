import { UnrosError } from 'unros';
import { requireFinite } from '../geometry/checks.js';
import type { Transform, TransformStamped } from '../geometry/messages.js';
import type { Stamp } from '../geometry/stamp.js';
import { composeTransforms, identity } from '../geometry/transform.js';
import { checkJoint, type Joint, jointTransform } from './joint.js';

const MAX_JOINTS = 1000;

/** Positions by joint name, or a `sensor_msgs/JointState`. A joint left out is as near 0 as it can be. */
export type JointPositions =
  | Readonly<Record<string, number>>
  | { readonly name: readonly string[]; readonly position: ArrayLike<number> };

/** A tree of links and joints, and its forward kinematics. */
export class RobotModel {
  readonly joints: readonly Joint[];
  /** The link that hangs from no other. */
  readonly root: string;
  readonly #byName = new Map<string, Joint>();
  readonly #byChild = new Map<string, Joint>();

  /** `links` names every link, for a robot that has one which no joint mentions. */
  constructor({ joints, links = [] }: { joints: readonly Joint[]; links?: readonly string[] }) {
    if (joints.length > MAX_JOINTS) {
      const problem = `the robot has ${joints.length} joints, and the limit is ${MAX_JOINTS}.`;
      throw new UnrosError('INVALID_JOINT', problem);
    }
    this.joints = structuredClone(joints);
    for (const joint of this.joints) this.#add(joint);
    for (const joint of this.joints) this.#checkMimic(joint);

    const parents = new Set([...links, ...joints.map((joint) => joint.parent)]);
    const roots = [...parents].filter((link) => !this.#byChild.has(link));
    if (roots.length !== 1) {
      const found = roots.length === 0 ? 'none' : `"${roots.slice(0, 10).join('", "')}"`;
      const problem = `a robot needs one root link, and this has ${found}. Join its links with joints.`;
      throw new UnrosError('FRAMES_DISCONNECTED', problem);
    }
    this.root = roots[0]!;
  }

  /** Where a link is in the root link. A position beyond its joint's limits is an error. */
  transformOf(link: string, positions: JointPositions = {}): Transform {
    if (link !== this.root && !this.#byChild.has(link)) {
      const known = [this.root, ...this.#byChild.keys()].join(', ');
      throw new UnrosError('FRAME_MISSING', `there is no link "${link}". The links are: ${known}.`);
    }
    const given = this.#withinLimits(positions);
    let transform = identity;
    for (let joint = this.#byChild.get(link); joint; joint = this.#byChild.get(joint.parent)) {
      transform = composeTransforms(jointTransform(joint, this.#position(joint, given)), transform);
    }
    return transform;
  }

  /** Every link in its parent, ready for a `TransformTree`. */
  transforms(positions: JointPositions, stamp: Stamp): TransformStamped[] {
    const given = this.#withinLimits(positions);
    return this.joints.map((joint) => ({
      header: { stamp, frame_id: joint.parent },
      child_frame_id: joint.child,
      transform: jointTransform(joint, this.#position(joint, given)),
    }));
  }

  /** The nearest positions that the limits allow: for commands, and for encoders that overshoot. */
  clamp(positions: JointPositions): Record<string, number> {
    return Object.fromEntries(
      this.#read(positions).map(([joint, position]) => [joint.name, clampTo(joint, position)]),
    );
  }

  #add(joint: Joint): void {
    checkJoint(joint);
    const { name, parent, child } = joint;
    if (this.#byName.has(name)) {
      throw new UnrosError('INVALID_JOINT', `two joints are named "${name}". Rename one.`);
    }
    const rival = this.#byChild.get(child);
    if (rival) {
      const problem = `link "${child}" is the child of both "${rival.name}" and "${name}". A link has one parent.`;
      throw new UnrosError('FRAME_SECOND_PARENT', problem);
    }
    for (let link: string | undefined = parent; link !== undefined;) {
      if (link === child) {
        const problem = `joint "${name}" closes a loop through link "${child}". Links must form a tree.`;
        throw new UnrosError('FRAME_CYCLE', problem);
      }
      link = this.#byChild.get(link)?.parent;
    }
    this.#byName.set(name, joint);
    this.#byChild.set(child, joint);
  }

  #checkMimic(follower: Joint): void {
    for (let joint = follower, steps = 0; joint.mimic; steps++) {
      const leader = this.#byName.get(joint.mimic.joint);
      if (!leader || steps > this.joints.length) {
        const fault = leader ? 'which mimics it in turn' : 'and there is no such joint';
        const problem = `joint "${joint.name}" mimics "${joint.mimic.joint}", ${fault}.`;
        throw new UnrosError('INVALID_JOINT', problem);
      }
      joint = leader;
    }
  }

  #read(positions: JointPositions): [Joint, number][] {
    const { name: names, position: values } = positions;
    const entries =
      typeof names === 'object' && typeof values === 'object'
        ? names.map((name, index): [string, number] => [name, values[index]!])
        : (Object.entries(positions) as [string, number][]);
    return entries.map(([name, position]) => {
      const joint = this.#byName.get(name);
      if (!joint) {
        const known = [...this.#byName.keys()].join(', ');
        const problem = `there is no joint "${name}". The joints are: ${known}.`;
        throw new UnrosError('JOINT_MISSING', problem);
      }
      requireFinite(`joint "${name}"`, { position });
      return [joint, position];
    });
  }

  #withinLimits(positions: JointPositions): Map<Joint, number> {
    const given = new Map(this.#read(positions));
    for (const [joint, position] of given) {
      if (joint.mimic || clampTo(joint, position) === position) continue;
      throw new UnrosError(
        'JOINT_OUT_OF_RANGE',
        `joint "${joint.name}" is at ${position}, outside its limits of ${joint.limit?.lower} to ` +
          `${joint.limit?.upper}. Use clamp() for the nearest position that it can reach.`,
      );
    }
    return given;
  }

  #position(joint: Joint, given: Map<Joint, number>): number {
    if (!joint.mimic) return given.get(joint) ?? clampTo(joint, 0);
    const { joint: leader, multiplier = 1, offset = 0 } = joint.mimic;
    return this.#position(this.#byName.get(leader)!, given) * multiplier + offset;
  }
}

function clampTo({ type, limit }: Joint, position: number): number {
  if (!limit || type === 'continuous') return position;
  return Math.min(Math.max(position, limit.lower), limit.upper);
}
