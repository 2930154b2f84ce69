import fc from 'fast-check';
import {
  composeTransforms,
  fromPose2D,
  gpsToEnu,
  invertTransform,
  msToStamp,
  quaternionFromRpy,
  stampToMs,
  toPose2D,
  transformPoint,
} from 'unros/actors';
import { describe, expect, it } from 'vitest';

const near = ({ x, y, z }, digits) => ({
  x: expect.closeTo(x, digits),
  y: expect.closeTo(y, digits),
  z: expect.closeTo(z, digits),
});
const number = (max) => fc.double({ min: -max, max, noNaN: true });
const point = fc.record({ x: number(1e6), y: number(1e6), z: number(1e6) });
const transform = fc.record({
  translation: point,
  rotation: fc.tuple(number(4), number(4), number(4)).map((rpy) => quaternionFromRpy(...rpy)),
});

describe('transforms', () => {
  it('roll first and yaw last, about fixed axes', () => {
    const rotation = quaternionFromRpy(Math.PI / 2, 0, Math.PI / 2);
    const turn = { translation: { x: 0, y: 0, z: 0 }, rotation };
    expect(transformPoint(turn, { x: 1, y: 2, z: 3 })).toEqual(near({ x: 3, y: 1, z: 2 }, 12));
    expect(Object.keys(rotation)).toEqual(['x', 'y', 'z', 'w']);
  });

  it('compose and invert to a tenth of a micrometre, a thousand kilometres out', () => {
    fc.assert(
      fc.property(transform, transform, point, (a, b, p) => {
        const both = composeTransforms(a, b);
        const moved = transformPoint(both, p);
        expect(moved).toEqual(near(transformPoint(a, transformPoint(b, p)), 7));
        expect(transformPoint(invertTransform(both), moved)).toEqual(near(p, 7));
      }),
      { seed: 1 },
    );
  });

  it('give the heading of a tilted robot', () => {
    const { position } = fromPose2D({ x: 1, y: 2, theta: 0 });
    expect(toPose2D({ position, orientation: quaternionFromRpy(0.3, -0.4, 2.5) })).toEqual({
      x: 1,
      y: 2,
      theta: expect.closeTo(2.5, 12),
    });
  });
});

describe('a stamp', () => {
  it.each([
    [1500.25, { sec: 1, nanosec: 500_250_000 }],
    [-250, { sec: -1, nanosec: 750_000_000 }],
    [999.9999999999, { sec: 1, nanosec: 0 }],
  ])('of %d ms has its nanoseconds in range', (ms, stamp) => {
    expect(msToStamp(ms)).toEqual(stamp);
    expect(stampToMs(stamp)).toBeCloseTo(ms, 6);
  });
});

describe('a GPS fix in east, north and up', () => {
  it("matches the example in the manual of PROJ's topocentric conversion", () => {
    const enu = gpsToEnu(
      { latitude: 53.80939444, longitude: 2.12955, altitude: 73 },
      { latitude: 55, longitude: 5, altitude: 200 },
    );
    expect(enu).toEqual(near({ x: -189013.869, y: -128642.04, z: -4220.171 }, 3));
  });

  it("matches GeographicLib's LocalCartesian example, Calais seen from Paris", () => {
    const enu = gpsToEnu(
      { latitude: 50.9, longitude: 1.8 },
      { latitude: 48 + 50 / 60, longitude: 2 + 20 / 60 },
    );
    expect(enu).toEqual(near({ x: -37518.64, y: 229949.65, z: -4260.43 }, 2));
  });

  it('crosses the date line, and takes a missing altitude as level with the origin', () => {
    const enu = gpsToEnu(
      { latitude: 0, longitude: -179.99995, altitude: NaN },
      { latitude: 0, longitude: 179.99995, altitude: 100 },
    );
    expect(enu).toEqual(near({ x: 11.132, y: 0, z: 0 }, 3));
  });

  it('is refused with latitude and longitude swapped', () => {
    const swapped = { latitude: -111.8, longitude: 40.7 };
    expect(() => gpsToEnu(swapped, swapped)).toThrow(/latitude must be from -90 to 90/);
  });
});
