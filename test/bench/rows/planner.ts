import { createRequire } from 'node:module';
import { fromPose2D, msToStamp, PathPlanner } from 'unros/actors';
import { inRealNode } from '../fixtures.js';
import { figure, interleave, timed, verify } from '../row.js';

const require = createRequire(import.meta.url);
const ndarray = createRequire(require.resolve('l1-path-finder'))('ndarray');
const SIDE = 1000;
const LAST = SIDE - 1;
type Corners = number[][];

function gridOf(isBlocked: (x: number, y: number) => boolean) {
  return Int8Array.from({ length: SIDE * SIDE }, (_, cell) => {
    const [x, y] = [cell % SIDE, Math.floor(cell / SIDE)];
    return x + y > 30 && x + y < 2 * LAST - 30 && isBlocked(x, y) ? 100 : 0;
  });
}

function maps() {
  let state = 5;
  const random = () => (state = (state * 1664525 + 1013904223) >>> 0) / 2 ** 32;
  const rocks = Array.from({ length: 400 }, () => [
    random() * SIDE,
    random() * SIDE,
    5 + random() * 20,
  ]);
  const rocksByRow = Array.from({ length: SIDE }, (_, y) =>
    rocks.filter(([, at, r]) => Math.abs(at - y) <= r),
  );
  return {
    '400 rocks': gridOf((x, y) => rocksByRow[y].some(([a, b, r]) => Math.hypot(x - a, y - b) <= r)),
    'nine walls to wind round': gridOf(
      (x, y) => x > 99 && x % 100 < 4 && (x % 200 < 100 ? y > 100 : y < 900),
    ),
    'a fifth of the cells blocked at random': gridOf(() => random() < 0.2),
  };
}

/** Each peer gets its own kind of grid ready, untimed, and gives the search to be timed. */
const peers: Record<string, (cells: Int8Array) => Promise<() => Promise<Corners> | Corners>> = {
  async '`fast-astar` (WebAssembly)'(cells) {
    const { Astar, Grid } = await import('fast-astar');
    const grid = new Grid({ col: SIDE, row: SIDE });
    grid.setObstacles(
      [...cells.keys()].filter((at) => cells[at]).map((at) => [at % SIDE, Math.floor(at / SIDE)]),
    );
    const finder = new Astar(grid, { prefer: 'wasm' });
    const search = () => finder.search([0, 0], [LAST, LAST], {});
    // The first search loads the grid, and the second finds nothing; the third is its real speed.
    await search();
    await search();
    return search;
  },
  async '`pathfinding` (jump points)'(cells) {
    const { DiagonalMovement, Grid, Heuristic, JumpPointFinder } = require('pathfinding');
    const grid = new Grid(SIDE, SIDE);
    cells.forEach(
      (cost, at) => cost && grid.setWalkableAt(at % SIDE, Math.floor(at / SIDE), false),
    );
    const rules = {
      diagonalMovement: DiagonalMovement.OnlyWhenNoObstacles,
      heuristic: Heuristic.octile,
    };
    return () => new JumpPointFinder(rules).findPath(0, 0, LAST, LAST, grid);
  },
  // A robot's map changes between plans, so the time includes this one's indexing of the map.
  async '`l1-path-finder`'(cells) {
    const grid = ndarray(cells.map(Math.sign), [SIDE, SIDE], [1, SIDE]);
    return () => {
      const flat: number[] = [];
      require('l1-path-finder')(grid).search(0, 0, LAST, LAST, flat);
      return flat.flatMap((x, index) => (index % 2 ? [] : [[x, flat[index + 1]]]));
    };
  },
};

const lengthOf = (corners: Corners) =>
  corners
    .slice(1)
    .reduce((sum, [x, y], n) => sum + Math.hypot(x - corners[n][0], y - corners[n][1]), 0);

/** Diagonal steps that graze a blocked cell's corner. A robot cannot take them, so ours never does. */
const cornersCut = (corners: Corners, cells: Int8Array) =>
  corners.slice(1).filter(([x, y], n) => {
    const [fromX, fromY] = corners[n];
    const isDiagonal = Math.abs(x - fromX) === 1 && Math.abs(y - fromY) === 1;
    return isDiagonal && (cells[fromY * SIDE + x] || cells[y * SIDE + fromX]);
  }).length;

async function compareOn(name: string, data: Int8Array) {
  const info = {
    resolution: 1,
    width: SIDE,
    height: SIDE,
    origin: fromPose2D({ x: -0.5, y: -0.5, theta: 0 }),
  };
  const map = { header: { stamp: msToStamp(0), frame_id: 'map' }, info, data };
  const planner = new PathPlanner();
  let ourLength = 0;
  const ours = () =>
    inRealNode((node) =>
      timed(async () => {
        const plan = await planner.plan(node, {
          map,
          from: { x: 0, y: 0 },
          to: { x: LAST, y: LAST },
        });
        verify(plan.found, true);
        ourLength = plan.length;
      }),
    );

  // Indexing 200,000 separate obstacles takes l1-path-finder far longer than any other's search.
  const names = Object.keys(peers).filter(
    (peer) => !(name.includes('random') && peer.includes('l1')),
  );
  const paths: Corners[] = [];
  const theirs = names.map((peer, index) => async () => {
    const search = await peers[peer](data);
    const ms = await timed(async () => (paths[index] = await search()));
    verify(String([paths[index][0], paths[index].at(-1)].sort()), `0,0,${LAST},${LAST}`);
    return ms;
  });
  const [ourMs, ...times] = await interleave([ours, ...theirs], 5);
  const best = times.indexOf(Math.min(...times));
  const share = ourLength / lengthOf(paths[best]);
  const cut = cornersCut(paths[best], data);
  return {
    work: `Plan across 1,000 × 1,000 cells, ${name}`,
    peer: `${names[best]}, the fastest of ${names.length}${cut ? `; it cuts ${cut} corners` : ''}`,
    target: 'as fast, path no longer',
    measured: `${figure(times[best] / ourMs)}× as fast (${figure(ourMs)} ms against ${figure(times[best])} ms), path ${share.toFixed(3)}× as long`,
    met: ourMs <= times[best] && share <= 1,
  };
}

export default async () => {
  // fast-astar reports its every step.
  console.log = console.warn = () => {};
  const rows = [];
  for (const [name, data] of Object.entries(maps())) rows.push(await compareOn(name, data));
  return rows;
};
