import fc from 'fast-check';
import { Costmap, msToStamp } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { header } from './maps.js';

const options = {
  bounds: { min: { x: -1, y: -1 }, max: { x: 1, y: 1 } },
  resolution: 0.1,
  robotRadius: 0.2,
  inflationRadius: 0.5,
  clearAfterScans: 5,
};
const scanOf = (...ranges) => ({
  header,
  angle_min: 0,
  angle_max: 0,
  angle_increment: 0,
  range_min: 0.05,
  range_max: 5,
  ranges,
});
const west = { x: -0.95, y: 0.05, theta: 0 };
const cells = (costmap) => [...costmap.toGrid(msToStamp(0)).data];
const middleRow = (costmap) => cells(costmap).slice(200, 220);

describe('a costmap', () => {
  it('marks where a beam ends, clears what it crossed, and inflates the obstacle', () => {
    const costmap = new Costmap(options);
    costmap.addScan(scanOf(1), west);
    expect(middleRow(costmap)).toEqual([
      0, 0, 0, 0, 0, 0, 11, 44, 99, 99, 100, 99, 99, 44, 11, -1, -1, -1, -1, -1,
    ]);
  });

  it("adds the scanner's heading to each beam's angle", () => {
    const costmap = new Costmap(options);
    const scan = { ...scanOf(NaN, 0.5), angle_min: -1, angle_increment: 0.5 };
    costmap.addScan(scan, { x: 0.05, y: 0.05, theta: Math.PI / 2 + 0.5 });
    expect(cells(costmap).indexOf(100)).toBe(15 * 20 + 10);
  });

  it('forgets an obstacle once five scans have seen through it', () => {
    const costmap = new Costmap(options);
    costmap.addScan(scanOf(1), west);
    const seen = [1, 2, 3, 4, 5].map(() => {
      costmap.addScan(scanOf(Infinity, Infinity, 5), west);
      return Math.max(...cells(costmap));
    });
    expect(seen).toEqual([100, 100, 100, 100, 0]);
  });

  it('learns nothing from NaN and readings that are too short, and counts them', () => {
    const costmap = new Costmap(options);
    costmap.addScan(scanOf(1), west);
    const before = cells(costmap);
    for (let n = 0; n < 9; n++) {
      expect(costmap.addScan(scanOf(NaN, 0, -1, -Infinity, 0.01, null), west)).toBe(6);
    }
    expect(cells(costmap)).toEqual(before);
  });

  it('takes any numbers from anywhere without a hang or an impossible cost', () => {
    const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
    const place = fc.oneof(finite, fc.double({ min: -2, max: 2, noNaN: true }));
    const pose = fc.record({ x: place, y: place, theta: place });
    fc.assert(
      fc.property(fc.array(fc.oneof(fc.double(), place)), pose, (ranges, from) => {
        const costmap = new Costmap(options);
        costmap.addScan({ ...scanOf(...ranges), range_max: Infinity, angle_increment: 0.3 }, from);
        expect(cells(costmap).every((cost) => cost >= -1 && cost <= 100)).toBe(true);
      }),
      { seed: 1 },
    );
  });

  it('refuses a pose that is NaN, and options past its limits', () => {
    expect(() => new Costmap(options).addScan(scanOf(1), { ...west, x: NaN })).toThrow(/finite/);
    expect(() => new Costmap({ ...options, inflationRadius: 10.1 })).toThrow(/100 cells/);
    expect(() => new Costmap({ ...options, clearAfterScans: 101 })).toThrow(/from 1 to 100/);
    const bounds = { min: { x: 0, y: 0 }, max: { x: 409.6, y: 409.7 } };
    expect(() => new Costmap({ ...options, bounds })).toThrow(/over the limit/);
  });
});
