import { defineApp, defineNode } from 'unros';
import { patrol } from './patrol.js';
import { settings } from './settings.js';
import { blocked, wheelSpeed } from './topics.js';

/** Stands in for a motor driver. */
const wheels = defineNode('wheels', async (node) => {
  node.onDrop(() => node.log.info('Power off'));
  for await (const speed of node.subscribe(wheelSpeed)) node.log.info('Speed set', { speed });
});

/** Stands in for a sensor: a cat crosses the path once. */
const sensor = defineNode('sensor', async (node) => {
  await node.sleep(700);
  node.log.info('A cat is in the way');
  node.publish(blocked, true);
  await node.sleep(500);
  node.publish(blocked, false);
  await node.cancelled;
});

export default defineApp(
  'robot',
  (app) => {
    // Helpers do not keep the app alive, so it ends when the patrol has parked.
    const driver = app.add(wheels, { helper: true });
    app.add(sensor, { helper: true });
    app.add(patrol(app.settings(settings)), { needs: [driver] });
  },
  { settings },
);
