import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AStar } from '../../../dist/actors/navigation/a-star.js';
import { Grid } from '../../../dist/actors/navigation/grid.js';
import { searchToTheEnd } from '../../../dist/actors/navigation/search.js';
import { drawn, mapOf, pointsOf } from './maps.js';

/** What one step costs, or Infinity where it is not allowed. It shares no code with the planner. */
function stepCost({ info: { width, height }, data }, from, dx, dy) {
  const [x, y] = [from % width, Math.floor(from / width)];
  const isOpen = (x, y) => x >= 0 && y >= 0 && x < width && y < height && data[y * width + x] < 99;
  if (!isOpen(x + dx, y + dy) || !isOpen(x + dx, y) || !isOpen(x, y + dy)) return Infinity;
  const weight = 1 + (3 * Math.max(0, data[from + dy * width + dx])) / 100;
  return Math.round((dx && dy ? 99 : 70) * weight);
}

function dijkstra(map, start) {
  const best = new Array(map.data.length).fill(Infinity);
  best[start] = 0;
  for (const open = new Set([start]); open.size > 0;) {
    const cell = [...open].reduce((a, b) => (best[a] <= best[b] ? a : b));
    open.delete(cell);
    for (const dx of [-1, 0, 1]) {
      for (const dy of [-1, 0, 1]) {
        const next = cell + dy * map.info.width + dx;
        const total = best[cell] + stepCost(map, cell, dx, dy);
        if (!(total < best[next])) continue;
        best[next] = total;
        open.add(next);
      }
    }
  }
  return best;
}

const problems = fc
  .tuple(fc.integer({ min: 1, max: 26 }), fc.integer({ min: 1, max: 26 }), fc.nat(40), fc.nat(6))
  .chain(([width, height, open, costly]) => {
    const cell = fc.oneof(
      { weight: 3 + open, arbitrary: fc.constantFrom(0, 0, -1) },
      { weight: 2, arbitrary: fc.constantFrom(99, 100) },
      { weight: costly, arbitrary: fc.integer({ min: 1, max: 98 }) },
    );
    const size = width * height;
    const data = fc.array(cell, { minLength: size, maxLength: size });
    return fc.tuple(data, fc.nat(size - 1), fc.nat(size - 1)).map(([data, start, goal]) => {
      data[start] = data[goal] = 0;
      return { map: mapOf(width, data), start, goal };
    });
  });

describe('A*', () => {
  it("finds routes that cost what Dijkstra's do, to every cell", () => {
    const search = new AStar();
    fc.assert(
      fc.property(problems, ({ map, start }) => {
        const { width } = map.info;
        const grid = new Grid(map);
        const walked = map.data.map((_, goal) => {
          search.begin(grid, start, goal);
          if (search.advance(1e6) !== 'found') return Infinity;
          return search.route().reduce((total, cell, index, cells) => {
            const from = cells[index - 1] ?? start;
            const dy = Math.floor(cell / width) - Math.floor(from / width);
            return index === 0 ? 0 : total + stepCost(map, from, cell - from - dy * width, dy);
          }, 0);
        });
        expect(walked).toEqual(dijkstra(map, start));
      }),
      { seed: 1, numRuns: Number(process.env.RUNS ?? 120) },
    );
  });

  it('smooths a route into one that is no longer and crosses nothing blocked', () => {
    fc.assert(
      fc.property(problems, ({ map, start, goal }) => {
        const { width } = map.info;
        const inside = (cell, x, y) => ({ x: (cell % width) + x, y: Math.floor(cell / width) + y });
        const plan = searchToTheEnd({
          map,
          from: inside(start, 0.5, 0.5),
          to: inside(goal, 0.5, 0.5),
        });
        const cost = dijkstra(map, start)[goal];
        expect(plan.found).toBe(cost < Infinity);
        if (!plan.found) return;
        expect(plan.length).toBeLessThanOrEqual(cost / 70 + 1e-9);
        const crossed = pointsOf(plan.path).flatMap(([x, y], index, points) => {
          const [toX, toY] = points[index + 1] ?? [x, y];
          return Array.from({ length: 200 }, (_, n) => {
            const row = Math.floor(y + ((toY - y) * n) / 200);
            return map.data[row * width + Math.floor(x + ((toX - x) * n) / 200)];
          });
        });
        expect(Math.max(...crossed)).toBeLessThan(99);
      }),
      { seed: 2, numRuns: Number(process.env.RUNS ?? 150) },
    );
  });
});

describe('a plan', () => {
  const plan = (map, [x, y], [toX, toY]) =>
    searchToTheEnd({ map, from: { x, y }, to: { x: toX, y: toY } });

  it('is one straight line over open or unseen ground', () => {
    const map = drawn(['....????', '....????', '....????']);
    expect(pointsOf(plan(map, [0.2, 0.7], [7.9, 2.1]).path)).toEqual([
      [0.2, 0.7],
      [7.9, 2.1],
    ]);
  });

  it('goes round costly ground, and smoothing does not undo that', () => {
    const { path } = plan(drawn(['..~~~~..', '........']), [0.5, 0.5], [7.5, 0.5]);
    expect(Math.max(...pointsOf(path).map(([, y]) => y))).toBe(1.5);
  });

  it("is in metres, whatever the map's origin and turn", () => {
    const origin = { x: 10, y: 20, theta: Math.PI / 2 };
    const map = drawn(['...', '##.', '...'], { resolution: 2, origin });
    const { path, length } = plan(map, [9, 21], [5, 21]);
    expect(pointsOf(path).map((point) => point.map(Math.round))).toEqual([
      [9, 21],
      [9, 25],
      [5, 25],
      [5, 21],
    ]);
    expect(length).toBeCloseTo(12);
  });

  it('leads a robot that is slightly too near an obstacle away from it first', () => {
    const map = drawn(['#++..', '+++..', '+++..']);
    expect(pointsOf(plan(map, [1.5, 0.5], [4.5, 2.5]).path)).toEqual([
      [1.5, 0.5],
      [3.5, 0.5],
      [4.5, 2.5],
    ]);
  });

  it.each([
    ['startOffMap', ['..'], [-0.1, 0], [1, 0]],
    ['goalOffMap', ['..'], [0, 0], [2, 0]],
    ['startBlocked', ['#.'], [0, 0], [1, 0]],
    ['startBlocked', ['+#.'], [0, 0], [2, 0]],
    ['goalBlocked', ['.+'], [0, 0], [1, 0]],
    ['noPath', ['.#', '#.'], [0, 0], [1, 1]],
  ])('fails with %s on %j', (reason, rows, from, to) => {
    expect(plan(drawn(rows), from, to)).toEqual({ found: false, reason });
  });

  it('refuses NaN, a map of the wrong length and one over the limit', () => {
    const map = drawn(['..']);
    expect(() => plan(map, [0, 0], [NaN, 0])).toThrow(/to.x must be a finite number/);
    expect(() => plan({ ...map, data: [0] }, [0, 0], [1, 0])).toThrow(/needs 2 values, not 1/);
    const huge = { ...map, info: { ...map.info, width: 4096, height: 4097 } };
    expect(() => plan(huge, [0, 0], [1, 0])).toThrow(/over the limit/);
  });
});
