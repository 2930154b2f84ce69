import { defineTopic } from 'unros';
import {
  costmapBuilder,
  distanceBetween,
  fromPose2D,
  msToStamp,
  navigate,
  navigationServer,
  PathPlanner,
  planarTwist,
} from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { inNode } from '../../support/simulated.js';
import { drawn, header, mapOf } from './maps.js';

const [odometry, velocity, path, scan] = ['odom', 'cmd_vel', 'path', 'scan'].map((name) =>
  defineTopic(name),
);
const map = defineTopic('map', { retain: true });
const STOP = planarTwist(0, 0);
const OPEN = Array(5).fill('........');
const WALL = ['........', '....#...', '....#...', '....#...', '........'];
const SEALED = Array(5).fill('....#...');
const GOAL = { x: 7.5, y: 2.5 };

const odometryAt = (ms, pose, frame_id = 'odom') => ({
  header: { stamp: msToStamp(ms), frame_id },
  pose: { pose: fromPose2D(pose) },
});

/** Sends an ideal robot from 1.5, 2.5 to `to`. `during` may change its world on the way. */
async function drive(rows, { to = GOAL, during = (_node, _robot, _goal) => {}, ...options } = {}) {
  const robot = { x: 1.5, y: 2.5, theta: 0, isHeld: false, isMute: false, frame: 'odom' };
  const [commands, track, remaining] = [[], [], []];
  const { value, time } = await inNode(async (node) => {
    const server = navigationServer({ map, odometry, velocity, path, maxSpeed: 1, ...options });
    await node.add(server).ready;
    if (rows) node.publish(map, drawn(rows));
    node.on(velocity, (twist) => commands.push({ ...twist, at: node.now() }));
    node.every(20, () => {
      const { linear, angular } = robot.isHeld ? STOP : (commands.at(-1) ?? STOP);
      robot.x += Math.cos(robot.theta) * linear.x * 0.02;
      robot.y += Math.sin(robot.theta) * linear.x * 0.02;
      robot.theta += angular.z * 0.02;
      track.push({ ...robot, at: node.now() });
      if (!robot.isMute) node.publish(odometry, odometryAt(node.now(), robot, robot.frame));
    });
    const goal = node.pursue(navigate, to, {
      onFeedback: (left) => remaining.push(left.remaining),
    });
    during(node, robot, goal);
    const outcome = await goal.done;
    await node.sleep(200);
    return outcome;
  });
  expect(commands.at(-1) ?? STOP).toMatchObject(STOP);
  return {
    result: value.error?.cause?.code ?? value.status,
    robot,
    commands,
    track,
    remaining,
    time,
  };
}
const movesIn = (commands, fromMs = 0, toMs = Infinity) =>
  commands.filter(
    ({ at, linear, angular }) => at >= fromMs && at < toMs && (linear.x || angular.z),
  );
const crossesTheMiddle = (track) =>
  track.some(({ x, y }) => x > 4 && x < 5 && y > 1.15 && y < 3.85);

describe('the navigate goal', () => {
  it('drives round an obstacle, reports the way left, and ends facing as asked', async () => {
    const { result, robot, track, remaining } = await drive(WALL, { to: { ...GOAL, theta: -2 } });
    expect([result, crossesTheMiddle(track)]).toEqual(['done', false]);
    expect(distanceBetween(robot, GOAL)).toBeLessThanOrEqual(0.1);
    expect(Math.abs(robot.theta + 2)).toBeLessThanOrEqual(0.05);
    expect(remaining.length).toBeGreaterThan(2);
    expect(remaining).toEqual(remaining.toSorted((a, b) => b - a));
  });

  it('replans as soon as a new map blocks its path', async () => {
    const during = (node) => node.after(1000, () => node.publish(map, drawn(WALL)));
    const { result, track } = await drive(OPEN, { during, replanEveryMs: 1e6 });
    expect([result, crossesTheMiddle(track)]).toEqual(['done', false]);
  });

  it('takes a shorter way that opens, without stopping to plan it', async () => {
    const during = (node) => node.after(500, () => node.publish(map, drawn(OPEN)));
    const { commands, track } = await drive(WALL, { during, replanEveryMs: 600 });
    const moves = movesIn(commands);
    expect(crossesTheMiddle(track)).toBe(true);
    expect(commands.indexOf(moves.at(-1)) - commands.indexOf(moves[0])).toBe(moves.length - 1);
  });

  it('waits for a way that is closed for a moment', async () => {
    const during = (node) => node.after(1500, () => node.publish(map, drawn(OPEN)));
    const { result, commands } = await drive(SEALED, { during });
    expect([result, movesIn(commands, 0, 1500)]).toEqual(['done', []]);
  });

  it('backs up when it is stuck, and then goes on', async () => {
    const during = (node, robot) => {
      node.after(1000, () => (robot.isHeld = true));
      node.on(velocity, ({ linear }) => linear.x < 0 && (robot.isHeld = false));
    };
    expect((await drive(OPEN, { during })).result).toBe('done');
  });

  it('gives up when backing up does not help', async () => {
    const during = (_, robot) => (robot.isHeld = true);
    const { result, commands } = await drive(OPEN, { during, maxRecoveries: 2 });
    const reversals = commands.filter(
      ({ linear }, index) => linear.x < 0 && commands[index - 1].linear.x >= 0,
    );
    expect([result, reversals.length]).toEqual(['STUCK', 2]);
  });

  it('does not back into an obstacle', async () => {
    const during = (_, robot) => Object.assign(robot, { isHeld: true, x: 1.1 });
    const { result, commands } = await drive(Array(5).fill('#.......'), { during });
    expect([result, commands.filter(({ linear }) => linear.x < 0)]).toEqual(['STUCK', []]);
  });

  it("drives out of an obstacle's margin, while maps keep coming", async () => {
    const rows = Array(5).fill('#++.....');
    const during = (node) => node.every(100, () => node.publish(map, drawn(rows)));
    const { result, remaining } = await drive(rows, { during, replanEveryMs: 1e6 });
    expect([result, remaining.length]).toEqual(['done', 1]);
  });

  it.each([
    ['NO_PATH', SEALED, {}],
    ['GOAL_BLOCKED', WALL, { to: { x: 4.5, y: 2.5 } }],
    ['GOAL_OFF_MAP', OPEN, { to: { x: 9, y: 2 } }],
    ['START_BLOCKED', Array(5).fill('.#......'), {}],
    ['START_OFF_MAP', OPEN, { during: (_, robot) => (robot.x = -1) }],
    ['NO_MAP', undefined, {}],
    ['NO_POSE', OPEN, { during: (_, robot) => (robot.isMute = true) }],
    ['FRAME_MISMATCH', OPEN, { during: (_, robot) => (robot.frame = 'world') }],
    ['INVALID_NUMBER', OPEN, { to: { x: NaN, y: 1 } }],
    ['INVALID_NUMBER', OPEN, { during: (_, robot) => (robot.theta = NaN) }],
  ])('gives up with %s, without moving', async (reason, rows, options) => {
    const { result, commands } = await drive(rows, options);
    expect([result, movesIn(commands)]).toEqual([reason, []]);
  });

  it('stands still while the odometry is silent', async () => {
    const during = (node, robot) => {
      node.after(1000, () => (robot.isMute = true));
      node.after(4000, () => (robot.isMute = false));
    };
    const { result, commands } = await drive(OPEN, { during });
    expect([result, movesIn(commands, 1550, 4000)]).toEqual(['done', []]);
  });

  it('stops when the map grows old', async () => {
    const { result, commands } = await drive(OPEN, { maxMapAgeMs: 1000 });
    expect([result, movesIn(commands, 1050)]).toEqual(['NO_MAP', []]);
  });

  it.each([0, 50, 1000, 1025, 2050])('stops when it is cancelled after %i ms', async (ms) => {
    const during = (node, _, goal) => node.after(ms, () => void goal.cancel());
    const { result, commands } = await drive(OPEN, { during });
    expect([result, movesIn(commands, ms + 1)]).toEqual(['cancelled', []]);
  });

  it('does not claim to have arrived when its chart is cancelled by another', async () => {
    const during = (node) =>
      node.after(500, () => node.app.cancel(node.app.nodes().find(({ machine }) => machine).id));
    expect((await drive(OPEN, { during })).result).toBe('INTERRUPTED');
  });

  it('gives way to a newer goal', async () => {
    const during = (node) => node.after(1000, () => void node.pursue(navigate, { x: 2.5, y: 2.5 }));
    const { result, robot } = await drive(OPEN, { during });
    expect([result, Math.round(robot.x * 2) / 2]).toEqual(['failed', 2.5]);
  });
});

describe('a path planner', () => {
  const side = 600;
  const maze = Int8Array.from({ length: side * side }, (_, cell) =>
    cell % side === 300 && cell < side * (side - 1) ? 100 : 0,
  );
  const request = { map: mapOf(side, maze), from: { x: 0.5, y: 0.5 }, to: { x: 599.5, y: 0.5 } };

  it('lets other work run while it plans', async () => {
    const { value } = await inNode(async (node) => {
      let turns = 0;
      node.spawn(async (other) => {
        for (; ; turns++) await other.yield();
      });
      const { found } = await new PathPlanner().plan(node, request);
      return { found, turns };
    });
    expect(value.found).toBe(true);
    expect(value.turns).toBeGreaterThan(5);
  });

  it('can be cancelled part of the way, and plans as before afterwards', async () => {
    const planner = new PathPlanner();
    const { value } = await inNode(async (node) => {
      const before = await planner.plan(node, request);
      const backwards = { ...request, from: request.to, to: request.from };
      const task = node.spawn((scope) => planner.plan(scope, backwards));
      await node.yield();
      const outcome = await task.cancel();
      const together = [planner.plan(node, request), planner.plan(node, backwards)];
      return { outcome, before, after: (await Promise.all(together))[0] };
    });
    expect(value.outcome).toEqual({ status: 'cancelled' });
    expect(value.after).toEqual(value.before);
  });

  it('gives the same plan on the pool', async () => {
    const { value } = await inNode((node) =>
      Promise.all([true, false].map((usePool) => new PathPlanner({ usePool }).plan(node, request))),
    );
    expect(value[0]).toEqual({ ...value[1], found: true });
  });
});

describe('a costmap builder', () => {
  const options = {
    scan,
    odometry,
    map,
    bounds: { min: { x: 0, y: 0 }, max: { x: 10, y: 10 } },
    resolution: 1,
    robotRadius: 0,
  };
  const scanAt = (ms, ...ranges) => ({
    header: { ...header, stamp: msToStamp(ms) },
    ...{ angle_min: 0, angle_increment: 0, range_min: 0, range_max: 9, ranges },
  });
  async function build(script, more = {}) {
    const maps = [];
    const { logs } = await inNode(async (node) => {
      await node.add(costmapBuilder({ ...options, ...more })).ready;
      node.on(map, (grid) => maps.push([grid.header.frame_id, grid.data.indexOf(100)]));
      await script(node);
      await node.sleep(1000);
    });
    return {
      maps,
      warnings: logs.filter(({ level }) => level === 'warn').map((log) => log.message),
    };
  }
  const facingUp = (y) => ({ x: 2.5, y, theta: Math.PI / 2 });

  it('places a scan where the scanner was at its stamp, waiting for that pose', async () => {
    const script = async (node) => {
      node.publish(odometry, odometryAt(0, facingUp(0.5), 'field'));
      node.publish(scan, scanAt(50, 3));
      await node.sleep(100);
      node.publish(odometry, odometryAt(100, facingUp(4.5), 'field'));
    };
    const scannerPose = { x: 1, y: 0, theta: -Math.PI / 2 };
    expect(await build(script, { scannerPose })).toEqual({ maps: [['field', 35]], warnings: [] });
  });

  it.each([
    [scanAt(0, NaN, NaN), /no beam is usable/],
    [{ ...scanAt(0, 1), angle_min: NaN }, /angle_min must be a finite number/],
    [scanAt(9000, 1), /"odom" has no pose for its stamp/],
  ])('leaves out a scan that it cannot use, says why, and goes on', async (bad, why) => {
    const { maps, warnings } = await build((node) => {
      node.publish(odometry, odometryAt(0, facingUp(0.5)));
      node.publish(scan, bad);
      node.publish(scan, scanAt(0, NaN, 3));
    });
    expect({ maps, warnings }).toEqual({
      maps: [['odom', 32]],
      warnings: [expect.stringMatching(why)],
    });
  });
});
