import { msToStamp, quaternionFromRpy, toPose2D, TransformTree } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { inNode } from '../../support/simulated.js';

const link = (parent, child, { ms = 0, x = 0, y = 0, yaw = 0 } = {}) => ({
  header: { stamp: msToStamp(ms), frame_id: parent },
  child_frame_id: child,
  transform: { translation: { x, y, z: 0 }, rotation: quaternionFromRpy(0, 0, yaw) },
});
const flat = ({ transform }) =>
  toPose2D({ position: transform.translation, orientation: transform.rotation });
const near = (x, y, theta) => ({
  x: expect.closeTo(x, 9),
  y: expect.closeTo(y, 9),
  theta: expect.closeTo(theta, 9),
});
const failure = (code, message = /./) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });

function movingRobot(options?) {
  const tree = new TransformTree(options);
  tree.setStatic(link('base', 'laser', { x: 1 }));
  tree.setStatic(link('odom', 'dock', { y: 5 }));
  tree.set(link('odom', 'base', { ms: 2000, x: 4, yaw: Math.PI }));
  tree.set(link('odom', 'base', { ms: 1000, x: 2, yaw: Math.PI / 2 }));
  return tree;
}

describe('a transform tree', () => {
  it('interpolates between samples, up one branch and down another', () => {
    const [tree, half] = [movingRobot(), Math.SQRT1_2];
    expect(flat(tree.lookup('dock', 'laser', msToStamp(1500)))).toEqual(
      near(3 - half, half - 5, 0.75 * Math.PI),
    );
    expect(flat(tree.lookup('laser', 'dock', msToStamp(1000)))).toEqual(near(4, 2, -Math.PI / 2));
  });

  it('turns the short way round', () => {
    const tree = new TransformTree();
    tree.set(link('a', 'b', { ms: 0, yaw: 3 }));
    tree.set(link('a', 'b', { ms: 100, yaw: -3 }));
    expect(flat(tree.lookup('a', 'b', msToStamp(25))).theta).toBeCloseTo(3 + (Math.PI - 3) / 2, 9);
  });

  it('without a stamp, uses the latest time that the frames between have all reached', () => {
    const tree = movingRobot();
    for (const ms of [500, 1250]) tree.set(link('base', 'arm', { ms }));
    expect(tree.lookup('odom', 'arm').header.stamp).toEqual(msToStamp(1250));
    expect(tree.lookup('odom', 'laser').header.stamp).toEqual(msToStamp(2000));
  });

  it('answers for static frames at any time, whatever moves above them', () => {
    expect(flat(movingRobot().lookup('base', 'laser', msToStamp(9e9)))).toEqual(near(1, 0, 0));
  });

  it('gives each mistake an error of its own, and is unchanged by it', () => {
    const tree = movingRobot();
    tree.setStatic(link('moon', 'crater'));
    const mistakes = {
      FRAME_MISSING: () => tree.lookup('odom', 'lazer'),
      FRAMES_DISCONNECTED: () => tree.lookup('odom', 'crater'),
      FRAME_SECOND_PARENT: () => tree.set(link('map', 'base')),
      FRAME_CYCLE: () => tree.setStatic(link('laser', 'odom')),
      TRANSFORM_TOO_OLD: () => tree.lookup('odom', 'laser', msToStamp(999)),
      TRANSFORM_TOO_NEW: () => tree.lookup('odom', 'laser', msToStamp(2001)),
      TRANSFORM_INVALID: () => tree.set(link('odom', 'base', { ms: 3000, x: NaN })),
    };
    for (const [code, mistake] of Object.entries(mistakes)) expect(mistake).toThrow(failure(code));
    expect(() => tree.set(link('self', 'self'))).toThrow(failure('FRAME_CYCLE'));
    expect(tree.lookup('odom', 'laser')).toEqual(movingRobot().lookup('odom', 'laser'));
  });

  it('keeps ten seconds', () => {
    const tree = new TransformTree();
    for (let ms = 0; ms <= 60_000; ms += 100) tree.set(link('a', 'b', { ms, x: ms }));
    expect(flat(tree.lookup('a', 'b', msToStamp(50_000))).x).toBe(50_000);
    expect(() => tree.lookup('a', 'b', msToStamp(49_999))).toThrow(failure('TRANSFORM_TOO_OLD'));
  });

  it('is bounded in samples and in frames', () => {
    const tree = new TransformTree();
    for (let n = 0; n <= 100_000; n++) tree.set(link('a', 'b', { ms: n / 100 }));
    expect(() => tree.lookup('a', 'b', msToStamp(0))).toThrow(failure('TRANSFORM_TOO_OLD'));
    for (let n = 2; n < 10_000; n++) tree.setStatic(link('a', `tag${n}`));
    expect(() => tree.setStatic(link('a', 'more'))).toThrow(failure('TOO_MANY_FRAMES'));
  });
});

describe('waiting for a transform', () => {
  const waitAt = (ms, during = (_node, _tree) => {}) =>
    inNode((node) => {
      const tree = movingRobot();
      during(node, tree);
      return tree.waitFor(node, 'odom', 'base', { stamp: msToStamp(ms) }).catch((error) => error);
    });

  it('waits when the time is just ahead of the newest sample', async () => {
    const { value, time } = await waitAt(2010, (node, tree) => {
      node.after(10, () => tree.set(link('odom', 'base', { ms: 2005, x: 4 })));
      node.after(30, () => tree.set(link('odom', 'base', { ms: 2015, x: 5 })));
    });
    expect([flat(value).x, time]).toEqual([4.5, 30]);
  });

  it('fails at once when the time is older than the buffer', async () => {
    expect(await waitAt(500)).toMatchObject({ value: failure('TRANSFORM_TOO_OLD'), time: 0 });
  });

  it('names the frame that never caught up', async () => {
    const value = failure('TRANSFORM_TOO_NEW', /newest sample of frame "base", at 2.000 s/);
    expect(await waitAt(2010)).toMatchObject({ value, time: 1000 });
  });

  it('ends when its scope is cancelled', async () => {
    const { value, time } = await inNode((node) => {
      const task = node.spawn((scope) => new TransformTree().waitFor(scope, 'a', 'b'));
      node.after(5, () => void task.cancel());
      return task.done;
    });
    expect([value.status, time]).toEqual(['cancelled', 5]);
  });
});
