import { defineNode } from 'unros';
import { distanceBetween } from 'unros/actors';
import { site } from '../facts.js';
import { battery, missionEnded } from '../topics.js';
import { touchedAt } from './arena.js';
import { spilled, trueObstacles, truePose, watch } from './truth.js';

const TIME_LIMIT_MS = 180_000;
const LOAD_TO_DELIVER = 0.95;

/** Decides the result from what really happened. The mission's own opinion cannot pass it. */
export const judge = defineNode(
  'judge',
  async (node) => {
    const obstacles = watch(node, trueObstacles, []);
    let delivered = 0;
    let fault: string | undefined;
    let ending = 'the run was stopped';
    const fail = (why: string) => {
      fault ??= why;
      node.stop(1);
    };
    const shortfall = () =>
      delivered >= LOAD_TO_DELIVER
        ? undefined
        : `${ending}, with ${Math.round(delivered * 100)}% of a load in the dump zone`;

    node.on(truePose, (pose) => {
      const thing = touchedAt(pose, obstacles());
      if (thing) fail(`the rover hit a ${thing} at ${pose.x.toFixed(1)}, ${pose.y.toFixed(1)}`);
    });
    node.on(spilled, (spill) => {
      if (distanceBetween(spill, site.dumpZone) <= site.dumpZone.radius) delivered += spill.load;
    });
    node.on(battery, ({ percentage }) => percentage === 0 && fail('the battery ran flat'));
    node.after(TIME_LIMIT_MS, () => fail('time ran out'));
    node.on(missionEnded, ({ problem }) => {
      ending = problem ?? 'the mission ended';
      node.stop(shortfall() ? 1 : 0);
    });

    // A cleanup runs after the last messages, so a bump while braking still counts.
    node.defer(({ log }) => {
      const why = fault ?? shortfall();
      if (why) log.warn(`Mission failed: ${why}`);
      else log.info('Mission complete');
    });
    await node.cancelled;
  },
  { subscribes: [trueObstacles, truePose, spilled, battery, missionEnded] },
);
