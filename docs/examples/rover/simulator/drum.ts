import { defineNode } from 'unros';
import { distanceBetween, msToStamp } from 'unros/actors';
import { site } from '../facts.js';
import { drumCommand, drumState } from '../topics.js';
import { spilled, truePose, watch } from './truth.js';

const PERIOD_MS = 200;
/** Real sensors do not tick in step with each other. */
const PHASE_MS = 20;
/** In one period: the share of the arm's travel, and of a full load. */
const LIFT = 0.25;
const DIG = 0.1;
const DUMP = 0.2;

/** A digging drum on an arm. Once in each load it jams on a stone, which falls out when it is raised. */
export const drum = defineNode(
  'drum',
  async (node) => {
    const command = watch(node, drumCommand, 'raise');
    const pose = watch(node, truePose, { ...site.start, stamp: msToStamp(0) });
    let [height, load, isJammed] = [1, 0, false];
    let stoneAtLoad = 0.2 + 0.6 * node.random();

    await node.sleep(PHASE_MS);
    node.every(PERIOD_MS, () => {
      height = command() === 'dig' ? Math.max(height - LIFT, 0) : Math.min(height + LIFT, 1);
      const isInSoftGround = distanceBetween(pose(), site.digZone) <= site.digZone.radius;
      if (height === 0 && isInSoftGround && !isJammed) load = Math.min(load + DIG, 1);
      if (load >= stoneAtLoad) [isJammed, stoneAtLoad] = [true, Infinity];
      if (height === 1) isJammed = false;

      if (command() === 'dump' && load > 0) {
        const share = Math.min(load, DUMP);
        load -= share;
        node.publish(spilled, { x: pose().x, y: pose().y, load: share });
        if (load === 0) stoneAtLoad = 0.2 + 0.6 * node.random();
      }
      node.publish(drumState, { isRaised: height === 1, isJammed, load });
    });
    await node.cancelled;
  },
  { subscribes: [drumCommand, truePose], publishes: [drumState, spilled] },
);
