import fc from 'fast-check';
import { distanceBetween, PurePursuit } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { pathThrough } from './maps.js';

/** Drives an ideal robot to the path's end, and gives every pose and command on the way. */
function follow(path, start) {
  const follower = new PurePursuit(path, { maxSpeed: 1, maxTurnRate: 2 });
  const track = [];
  for (let pose = start; track.length < 5000;) {
    const { velocity, hasArrived } = follower.steer(pose);
    const [speed, turn] = [velocity.linear.x, velocity.angular.z];
    track.push({ ...pose, speed, turn });
    if (hasArrived) return track;
    pose = {
      x: pose.x + Math.cos(pose.theta) * speed * 0.05,
      y: pose.y + Math.sin(pose.theta) * speed * 0.05,
      theta: pose.theta + turn * 0.05,
    };
  }
  throw new Error('It never arrived.');
}
const origin = { x: 0, y: 0, theta: 0 };
const nearest = (track, x, y) => Math.min(...track.map((pose) => distanceBetween(pose, { x, y })));

describe('pure pursuit', () => {
  it('steers along the circle that passes through the point it aims at', () => {
    const follower = new PurePursuit(pathThrough([0, 0], [9, 0]), { maxSpeed: 1, lookahead: 2 });
    const { velocity, remaining } = follower.steer({ x: 1, y: 1, theta: 0 });
    expect(velocity.angular.z / velocity.linear.x).toBeCloseTo(-2 / 5, 12);
    expect(remaining).toBeCloseTo(8.06, 2);
  });

  it('turns on the spot when the path is behind it', () => {
    const track = follow(pathThrough([0, 0], [-3, 0]), origin);
    expect(track[0].speed).toBe(0);
    expect(Math.max(...track.map(({ y }) => Math.abs(y)))).toBeLessThan(0.12);
  });

  it('drives the whole of a loop that ends where it began', () => {
    const track = follow(pathThrough([0, 0], [3, 0], [3, 3], [0, 3], [0, 0]), origin);
    expect(Math.max(nearest(track, 3, 0), nearest(track, 3, 3), nearest(track, 0, 3))).toBeLessThan(
      0.2,
    );
  });

  it('drives out along a path that comes straight back', () => {
    expect(nearest(follow(pathThrough([0, 0], [3, 0], [0, 0]), origin), 3, 0)).toBeLessThan(0.5);
  });

  it('reaches the end of any path within its limits, and stops there', () => {
    const metres = fc.integer({ min: -12, max: 12 }).map((n) => n / 4);
    const points = fc.array(fc.tuple(metres, metres), { minLength: 1, maxLength: 6 });
    fc.assert(
      fc.property(points, metres, (points, theta) => {
        const track = follow(pathThrough(...points), { ...origin, theta });
        expect(nearest(track.slice(-1), ...points.at(-1))).toBeLessThanOrEqual(0.1);
        expect(track.at(-1)).toMatchObject({ speed: 0, turn: 0 });
        expect(track.every((at) => at.speed <= 1 && Math.abs(at.turn) <= 2 + 1e-9)).toBe(true);
      }),
      { seed: 1, numRuns: Number(process.env.RUNS ?? 300) },
    );
  });

  it('refuses an empty path and a pose that is NaN', () => {
    expect(() => follow(pathThrough(), origin)).toThrow(/no poses/);
    expect(() => follow(pathThrough([1, 1]), { ...origin, y: NaN })).toThrow(/y must be a finite/);
  });
});
