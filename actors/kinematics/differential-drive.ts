import {
  requireFinite,
  requireNotNegative,
  requireNumbers,
  requirePositive,
} from '../geometry/checks.js';
import type { Twist } from '../geometry/messages.js';

/** A number for each side: radians for an angle, radians a second for a speed. Forward is positive. */
export interface Wheels {
  readonly left: number;
  readonly right: number;
}

export interface WheelGeometry {
  /** Metres between the left wheels and the right. */
  readonly trackWidth: number;
  readonly wheelRadius: number;
}

export interface DifferentialDriveOptions extends WheelGeometry {
  /** Metres a second that no wheel exceeds over the ground. */
  readonly maxSpeed: number;
  /** Metres a second squared that no wheel exceeds, speeding up or braking. No limit by default. */
  readonly maxAcceleration?: number;
}

/** Turns velocity commands into wheel speeds that the motors can follow. It starts at rest. */
export class DifferentialDrive {
  readonly #options: Required<DifferentialDriveOptions>;
  #left = 0;
  #right = 0;

  constructor(options: DifferentialDriveOptions) {
    const { trackWidth, wheelRadius, maxSpeed, maxAcceleration = Infinity } = options;
    requirePositive('DifferentialDrive', { trackWidth, wheelRadius, maxSpeed });
    requireNumbers('DifferentialDrive', 'above 0', { maxAcceleration }, (value) => value > 0);
    this.#options = { trackWidth, wheelRadius, maxSpeed, maxAcceleration };
  }

  /**
   * The wheel speeds after `elapsedMs` more of `command`. A limit scales both wheels alike, so a
   * command that is too fast is driven along the same arc, more slowly.
   */
  update({ linear, angular }: Twist, elapsedMs: number): Wheels {
    requireFinite('DifferentialDrive', { 'linear.x': linear.x, 'angular.z': angular.z });
    requireNotNegative('DifferentialDrive', { elapsedMs });
    const { trackWidth, wheelRadius, maxSpeed, maxAcceleration } = this.#options;
    const sweep = (angular.z * trackWidth) / 2;
    const [left, right] = scaledWithin(maxSpeed, linear.x - sweep, linear.x + sweep);

    const maxChange = maxAcceleration === Infinity ? Infinity : (maxAcceleration * elapsedMs) / 1e3;
    const [moreLeft, moreRight] = scaledWithin(maxChange, left - this.#left, right - this.#right);
    this.#left += moreLeft;
    this.#right += moreRight;
    return { left: this.#left / wheelRadius, right: this.#right / wheelRadius };
  }
}

function scaledWithin(limit: number, left: number, right: number): [number, number] {
  const largest = Math.max(Math.abs(left), Math.abs(right));
  return largest <= limit ? [left, right] : [(left / largest) * limit, (right / largest) * limit];
}
