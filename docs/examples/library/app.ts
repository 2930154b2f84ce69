import { defineApp, defineNode, defineTopic } from 'unros';
// After `npm install unros-heartbeat`, this is `from 'unros-heartbeat'`.
import { heartbeat } from './heartbeat/index.js';

const pulse = defineTopic<number>('pulse');

const monitor = defineNode('monitor', async (node) => {
  for await (const count of node.subscribe(pulse).take(3)) node.log.info(`Beat ${count}`);
  node.stop();
});

export default defineApp('greenhouse', (app) => {
  app.add(heartbeat({ beats: pulse, periodMs: 50 }), { name: 'pulse' });
  app.add(monitor);
});
