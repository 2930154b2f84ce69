import { defineApp, defineMachineNode, defineNode, defineTopic, publish } from 'unros';
import { createMachine } from 'xstate';

const map = defineTopic('map', { retain: true });
const range = defineTopic('range');
const speed = defineTopic('drive/speed');

const sonar = defineNode('sonar', async (node) => {
  node.publish(map, { cells: new Uint8Array([0, 255]), id: 2n ** 64n });
  for (const metres of [Infinity, 0.25]) {
    await node.sleep(100);
    node.publish(range, { metres });
  }
  await node.sleep(100);
  node.stop();
});

const pilot = createMachine({
  initial: 'waiting',
  on: {
    range: [{ guard: ({ event }) => event.data.metres < 1, target: '.blocked' }, '.driving'],
  },
  states: {
    waiting: {},
    driving: { entry: publish(speed, () => 1) },
    blocked: { entry: publish(speed, () => 0) },
  },
});

/** The app that made fixtures/version-1.mcap. That file stands for users' files: never remake it. */
export default defineApp('app', (app) => {
  app.add(sonar);
  app.add(defineMachineNode('pilot', pilot, { subscribe: [range] }));
});
