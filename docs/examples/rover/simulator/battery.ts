import { defineNode } from 'unros';
import { battery, drumCommand, wheelSpeeds } from '../topics.js';
import { watch } from './truth.js';

const PERIOD_MS = 500;
const PHASE_MS = 35;
/** Shares of a full charge in one period. They are huge, so that a short run needs a recharge. */
const WORKING = -0.016;
const RESTING = 0.12;

/** A battery that drains while any motor turns, and that the sun recharges while none does. */
export const solarBattery = defineNode(
  'battery',
  async (node) => {
    const speeds = watch(node, wheelSpeeds, { left: 0, right: 0 });
    const drum = watch(node, drumCommand, 'raise');
    let percentage = 0.35 + 0.45 * node.random();
    await node.sleep(PHASE_MS);
    node.every(PERIOD_MS, () => {
      const isWorking = speeds().left !== 0 || speeds().right !== 0 || drum() !== 'raise';
      percentage = Math.min(Math.max(percentage + (isWorking ? WORKING : RESTING), 0), 1);
      node.publish(battery, { percentage });
    });
    await node.cancelled;
  },
  { subscribes: [wheelSpeeds, drumCommand], publishes: [battery] },
);
