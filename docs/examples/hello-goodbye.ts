import { defineApp, defineNode, defineTopic } from 'unros';

const greetings = defineTopic<string>('greetings');

const listener = defineNode('listener', async (node) => {
  for await (const greeting of node.subscribe(greetings)) {
    node.log.info(greeting);
  }
});

const greeter = defineNode('greeter', async (node) => {
  node.defer((cleanup) => cleanup.publish(greetings, 'Goodbye'));
  node.publish(greetings, 'Hello');
  await node.sleep(1000);
  node.stop();
});

export default defineApp('hello', (app) => {
  const listening = app.add(listener);
  app.add(greeter, { needs: [listening] });
});
