import { requireFinite, requireNotNegative, requireNumbers } from '../geometry/checks.js';

export interface PidOptions {
  /** Output for each unit of error. */
  readonly kp: number;
  /** Output for each unit of error that has lasted a second. */
  readonly ki?: number;
  /** Output against each unit a second at which the measurement changes. */
  readonly kd?: number;
  /** What the actuator can deliver. The integral does not grow while the output is held here. */
  readonly min?: number;
  readonly max?: number;
}

/** A PID controller with anti-windup, whose derivative does not kick when the target jumps. */
export class Pid {
  readonly #options: Required<PidOptions>;
  #integral = 0;
  #lastMeasured: number | undefined;

  constructor({ kp, ki = 0, kd = 0, min = -Infinity, max = Infinity }: PidOptions) {
    requireFinite('Pid', { kp, ki, kd });
    requireNumbers('Pid', `above min (${min})`, { max }, (value) => value > min);
    this.#options = { kp, ki, kd, min, max };
  }

  /** The next output. A number that is not finite is refused, and changes nothing. */
  update(target: number, measured: number, elapsedMs: number): number {
    requireFinite('Pid', { target, measured });
    requireNotNegative('Pid', { elapsedMs });
    const { kp, ki, kd, min, max } = this.#options;
    const seconds = elapsedMs / 1000;
    const error = target - measured;
    const rate = seconds > 0 ? (measured - (this.#lastMeasured ?? measured)) / seconds : 0;
    this.#lastMeasured = measured;

    // The integral may always shrink, but grows only into the room that the other terms leave.
    const direct = kp * error - kd * rate;
    this.#integral = clamp(
      this.#integral + ki * error * seconds,
      Math.min(this.#integral, min - direct),
      Math.max(this.#integral, max - direct),
    );
    return clamp(direct + this.#integral, min, max);
  }

  /** Forgets the past, as is needed after the actuator was switched off. */
  reset(): void {
    this.#integral = 0;
    this.#lastMeasured = undefined;
  }
}

function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}
