import { defineApp, defineNode, defineTopic } from 'unros';

export const limit = defineTopic<number>('limit', { retain: true });
export const range = defineTopic<{ metres: number }>('range');
export const speed = defineTopic<{ stamp: number; value: number }>('speed');

/** A sonar, and a pilot that drives until something is near. The options break the pilot. */
export function rover({ margin = 0, delayMs = 0, decisions = Infinity, extra = false } = {}) {
  const sonar = defineNode('sonar', async (node) => {
    node.publish(limit, 3);
    for (let metres = 9; metres > 0; metres--) {
      await node.sleep(20);
      await node.run((task) => task.publish(range, { metres }));
    }
    await node.sleep(20);
    node.stop();
  });
  const pilot = defineNode('pilot', async (node) => {
    let [near, made] = [NaN, 0];
    node.on(limit, (metres) => (near = metres + margin));
    node.on(range, async ({ metres }) => {
      if (made++ >= decisions) return;
      if (delayMs) await node.sleep(delayMs);
      const value = metres > near ? 0.5 + node.random() : 0;
      node.publish(speed, { stamp: node.now(), value });
      if (extra && metres === 1) node.publish(speed, { stamp: 0, value: 9 });
    });
    await node.cancelled;
  });
  return defineApp('app', (app) => {
    app.group('sensors').add(sonar);
    app.add(pilot);
  });
}

export default rover();
