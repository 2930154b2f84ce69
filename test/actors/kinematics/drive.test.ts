import fc from 'fast-check';
import {
  DifferentialDrive,
  msToStamp,
  Pid,
  planarTwist,
  toPose2D,
  WheelOdometry,
} from 'unros/actors';
import { describe, expect, it } from 'vitest';

const geometry = { trackWidth: 0.5, wheelRadius: 0.1 };

describe('a differential drive', () => {
  it('turns left by running the right wheel faster', () => {
    const drive = new DifferentialDrive({ ...geometry, maxSpeed: 2 });
    expect(drive.update(planarTwist(1, 2), 0)).toEqual({ left: 5, right: 15 });
  });

  it('drives a command that is too fast along the same arc', () => {
    const drive = new DifferentialDrive({ ...geometry, maxSpeed: 0.75 });
    expect(drive.update(planarTwist(1, 2), 20)).toEqual({ left: 2.5, right: 7.5 });
  });

  it('never exceeds its speed or its acceleration, and comes to an exact stop', () => {
    const number = fc.double({ min: -50, max: 50, noNaN: true });
    fc.assert(
      fc.property(fc.array(fc.tuple(number, number, fc.nat(500))), (commands) => {
        const drive = new DifferentialDrive({ ...geometry, maxSpeed: 1, maxAcceleration: 2 });
        let before = { left: 0, right: 0 };
        for (const [forward, turn, ms] of [...commands, [0, 0, 501]]) {
          const now = drive.update(planarTwist(forward, turn), ms);
          for (const side of ['left', 'right']) {
            expect(Math.abs(now[side])).toBeLessThanOrEqual(10 + 1e-9);
            expect(Math.abs(now[side] - before[side])).toBeLessThanOrEqual(ms / 50 + 1e-9);
          }
          before = now;
        }
        expect(before).toEqual({ left: 0, right: 0 });
      }),
      { seed: 1 },
    );
  });

  it('refuses NaN and is unharmed by it', () => {
    const drive = new DifferentialDrive({ ...geometry, maxSpeed: 2 });
    expect(() => drive.update(planarTwist(NaN, 0), 20)).toThrow(/linear.x must be a finite/);
    expect(drive.update(planarTwist(1, 0), 20)).toEqual({ left: 10, right: 10 });
    expect(() => new DifferentialDrive({ ...geometry })).toThrow(/maxSpeed must be a number/);
  });
});

describe('wheel odometry', () => {
  it.each([1, 1000])('follows a quarter circle exactly, in %i readings', (readings) => {
    const odometry = new WheelOdometry({ ...geometry, start: { x: 3, y: 4, theta: 0 } });
    let last;
    for (let n = 0; n <= readings; n++) {
      const turned = ((n / readings) * Math.PI) / 2;
      const angles = { left: 70 + turned * 7.5, right: -9 + turned * 12.5 };
      last = odometry.update(angles, msToStamp(turned * 1000));
    }
    expect(toPose2D(last.pose.pose)).toEqual({
      x: expect.closeTo(4, 9),
      y: expect.closeTo(5, 9),
      theta: expect.closeTo(Math.PI / 2, 9),
    });
    expect(last.twist.twist.linear.x).toBeCloseTo(1, 5);
    expect(last.twist.twist.angular.z).toBeCloseTo(1, 5);
    expect([last.header.frame_id, last.child_frame_id]).toEqual(['odom', 'base_link']);
  });
});

describe('a PID controller', () => {
  it('adds its three terms', () => {
    const pid = new Pid({ kp: 2, ki: 3, kd: 5 });
    expect(pid.update(10, 0, 1000)).toBe(20 + 30);
    expect(pid.update(10, 4, 500)).toBe(12 + 39 - 40);
    pid.reset();
    expect(pid.update(10, 0, 1000)).toBe(50);
  });

  it('holds a motor at its target against a load', () => {
    const pid = new Pid({ kp: 0.5, ki: 2, min: -1, max: 1 });
    let speed = 0;
    for (let n = 0; n < 1000; n++) speed += (10 * pid.update(4, speed, 10) - speed - 3) * 0.05;
    expect(speed).toBeCloseTo(4, 6);
  });

  it('lets go at once after a minute against a stalled motor', () => {
    const pid = new Pid({ kp: 0.1, ki: 1, min: -1, max: 1 });
    for (let n = 0; n < 6000; n++) pid.update(5, 0, 10);
    expect(pid.update(5, 0, 10)).toBe(1);
    expect(pid.update(5, 6, 10)).toBeCloseTo(0.39);
  });

  it('does not kick when the target jumps', () => {
    const pid = new Pid({ kp: 1, kd: 100 });
    pid.update(0, 0, 10);
    expect(pid.update(3, 0, 10)).toBe(3);
  });

  it('refuses NaN and is unharmed by it', () => {
    const pid = new Pid({ kp: 1, ki: 1, kd: 1 });
    expect(() => pid.update(1, NaN, 10)).toThrow(/measured must be a finite number/);
    expect(pid.update(1, 0, 1000)).toBe(2);
  });
});
