import { requireFinite, requirePositive } from '../geometry/checks.js';
import type { Odometry, Pose2D } from '../geometry/messages.js';
import { fromPose2D, planarTwist, wrapAngle } from '../geometry/planar.js';
import { type Stamp, stampToMs } from '../geometry/stamp.js';
import type { WheelGeometry, Wheels } from './differential-drive.js';

export interface WheelOdometryOptions extends WheelGeometry {
  /** Where the robot is at the first reading. The origin by default. */
  readonly start?: Pose2D;
  /** The frame that poses are given in: `odom` by default. */
  readonly frame?: string;
  /** The robot's own frame: `base_link` by default. */
  readonly childFrame?: string;
}

/** Dead reckoning for a differential drive, from the total angle that each side has turned. */
export class WheelOdometry {
  readonly #options: Required<Omit<WheelOdometryOptions, 'start'>>;
  #pose: Pose2D;
  #twist = planarTwist(0, 0);
  #last: (Wheels & { timeMs: number }) | undefined;

  constructor(options: WheelOdometryOptions) {
    const { trackWidth, wheelRadius, frame = 'odom', childFrame = 'base_link' } = options;
    requirePositive('WheelOdometry', { trackWidth, wheelRadius });
    this.#options = { trackWidth, wheelRadius, frame, childFrame };
    this.#pose = options.start ?? { x: 0, y: 0, theta: 0 };
    requireFinite('WheelOdometry', { ...this.#pose });
  }

  /** The first reading only sets the encoders' zero. */
  update({ left, right }: Wheels, stamp: Stamp): Odometry {
    const timeMs = stampToMs(stamp);
    requireFinite('WheelOdometry', { left, right, stamp: timeMs });
    const { trackWidth, wheelRadius, frame, childFrame } = this.#options;
    const last = this.#last ?? { left, right, timeMs };
    this.#last = { left, right, timeMs };

    const leftTravel = (left - last.left) * wheelRadius;
    const rightTravel = (right - last.right) * wheelRadius;
    const travel = (leftTravel + rightTravel) / 2;
    const turn = (rightTravel - leftTravel) / trackWidth;
    // The chord of the arc, which is exact however far apart the readings are.
    const chord = turn === 0 ? travel : (travel * Math.sin(turn / 2)) / (turn / 2);
    const { x, y, theta } = this.#pose;
    this.#pose = {
      x: x + chord * Math.cos(theta + turn / 2),
      y: y + chord * Math.sin(theta + turn / 2),
      theta: wrapAngle(theta + turn),
    };
    const seconds = (timeMs - last.timeMs) / 1000;
    if (seconds > 0) this.#twist = planarTwist(travel / seconds, turn / seconds);

    return {
      header: { stamp, frame_id: frame },
      child_frame_id: childFrame,
      pose: { pose: fromPose2D(this.#pose) },
      twist: { twist: this.#twist },
    };
  }
}
