import { defineApp, defineNode, defineTopic } from 'unros';

const targets = defineTopic<string>('targets');

/** Planning takes longer than the operator waits, so only the last target gets a route. */
const planner = defineNode('planner', async (node) => {
  const plan = node.latest(
    async (target: string, task) => {
      task.log.info(`Planning for the ${target}`);
      await task.sleep(500);
      return `a route to the ${target}`;
    },
    (route) => {
      node.log.info(`Following ${route}`);
      node.stop();
    },
  );
  node.on(targets, plan);
  await node.cancelled;
});

const operator = defineNode('operator', async (node) => {
  for (const target of ['crater', 'ridge', 'lander']) {
    node.publish(targets, target);
    await node.sleep(20);
  }
});

export default defineApp('latest', (app) => {
  app.add(planner);
  app.add(operator);
});
