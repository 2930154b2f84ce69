import { defineNode, defineTopic } from 'unros';
import { msToStamp, serialPort } from 'unros/actors';
import { wheelAngles, wheelSpeeds } from './topics.js';

const toController = defineTopic<string>('motors/sent');
const fromController = defineTopic<string>('motors/received');

/**
 * A motor controller that speaks in lines. We send `V <left> <right>` in radians a second, and it
 * sends `E <left> <right>`, the radians that each side has turned since its last such line.
 */
export function serialMotors(path: string) {
  const port = serialPort({
    path,
    baudRate: 115_200,
    framing: 'line',
    send: toController,
    receive: fromController,
    sendOnClose: 'V 0.000 0.000',
  });

  return defineNode(
    'motors',
    async (node) => {
      await node.race(node.add(port).ready);
      node.on(wheelSpeeds, ({ left, right }) => {
        node.publish(toController, `V ${left.toFixed(3)} ${right.toFixed(3)}`);
      });
      // The totals are kept here, so that a controller which resets does not move the odometry.
      const angles = { left: 0, right: 0 };
      node.on(fromController, (line) => {
        const [, left, right] = /^E (-?\d+(?:\.\d+)?) (-?\d+(?:\.\d+)?)$/.exec(line) ?? [];
        if (!left || !right) return node.log.debug('Not an encoder line', { line });
        angles.left += Number(left);
        angles.right += Number(right);
        node.publish(wheelAngles, { ...angles, stamp: msToStamp(node.now()) });
      });
      node.ready();
      await node.cancelled;
    },
    { reportsReady: true, subscribes: [wheelSpeeds], publishes: [wheelAngles] },
  );
}
