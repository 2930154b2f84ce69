import { defineNode } from 'unros';

/**
 * A library exports a function that returns a definition. The app chooses the topic and the name.
 */
export function heartbeat({ beats, periodMs = 1000 }) {
  return defineNode('heartbeat', async (node) => {
    let count = 0;
    node.every(periodMs, () => node.publish(beats, ++count));
    await node.cancelled;
  });
}
