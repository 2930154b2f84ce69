// The far ends of rows/threads.ts.
import { defineNode, defineTopic } from 'unros';

export const frames = defineTopic('frames');
export const imu = defineTopic('imu');
export const progress = defineTopic('progress');

const nodes = {
  async viewers(node, { subscribers }) {
    let [seen, sum] = [0, 0];
    for (let index = 0; index < subscribers; index++) {
      node.on(frames, ({ data }) => {
        sum += data[data.length - 1];
        if (++seen % subscribers === 0) node.publish(progress, { sum, readAt: node.now() });
      });
    }
    await node.cancelled;
  },

  async adder(node, { reportEvery, capacity }) {
    let [count, sum] = [0, 0];
    const add = ({ stamp }) => {
      sum += stamp;
      if (++count % reportEvery === 0) node.publish(progress, { count, sum });
    };
    node.on(imu, add, { capacity });
    await node.cancelled;
  },

  async cruncher(node) {
    let done = 0;
    for (;;) {
      await node.yield();
      for (const end = performance.now() + 200; performance.now() < end;);
      node.publish(progress, ++done);
    }
  },
};

export default (input) => defineNode(input.is, (node) => nodes[input.is](node, input));
