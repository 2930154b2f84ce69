import { defineNode } from 'unros';
import { scan } from '../topics.js';
import { rangeAlong } from './arena.js';
import { trueObstacles, truePose, watch } from './truth.js';

const BEAMS = 120;
const STEP = (2 * Math.PI) / BEAMS;
const MAX_RANGE = 3.5;
const NOISE = 0.02;
const FAILED_BEAMS = 0.01;
const POSES_IN_A_SWEEP = 4;
const LATENCY_MS = 10;
const CRASH_FROM_MS = 10_000;

/** A spinning range scanner with noise, failed beams, and firmware that crashes once in a run. */
export const scanner = defineNode(
  'scanner',
  async (node) => {
    const obstacles = watch(node, trueObstacles, []);
    const isFirstLife = node.now() < CRASH_FROM_MS;
    if (isFirstLife) node.after(CRASH_FROM_MS * (1 + node.random()), crash);

    let poses = 0;
    node.on(truePose, async ({ x, y, theta, stamp }) => {
      if (poses++ % POSES_IN_A_SWEEP !== 0) return;
      const ranges = new Float32Array(BEAMS).map((_, beam) => {
        const range = rangeAlong({ x, y, theta: theta - Math.PI + beam * STEP }, obstacles());
        if (node.random() < FAILED_BEAMS) return NaN;
        return range > MAX_RANGE ? Infinity : range + (node.random() - node.random()) * NOISE;
      });
      await node.sleep(LATENCY_MS);
      node.publish(scan, {
        header: { stamp, frame_id: 'base_link' },
        angle_min: -Math.PI,
        angle_max: Math.PI - STEP,
        angle_increment: STEP,
        range_min: 0.1,
        range_max: MAX_RANGE,
        ranges,
      });
    });
    await node.cancelled;
  },
  { subscribes: [trueObstacles, truePose], publishes: [scan] },
);

function crash() {
  throw new Error('The scanner stopped answering. (The simulator does this on purpose.)');
}
