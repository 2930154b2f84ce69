import { EventEmitter } from 'node:events';
import { defineTopic } from 'unros';
import { imuSample, inRealNode, type Imu } from '../fixtures.js';
import { compare, timed, verify } from '../row.js';

const topic = defineTopic<Imu>('imu');
const COUNT = 100_000;
const BURST = 500;

const ours = () =>
  inRealNode(async (node) => {
    const counter = node.metrics.counter('seen_total');
    let seen = 0;
    node.on(topic, () => {
      seen++;
      counter.inc();
    });
    const ms = await timed(async () => {
      for (let sent = 0; sent < COUNT;) {
        for (let left = BURST; left > 0; left--) node.publish(topic, imuSample(sent++));
        while (seen < sent) await node.yield();
      }
    });
    const text = await node.app.metrics();
    verify(text.includes(`bench_seen_total ${COUNT}\n`), true);
    verify(text.includes(`unros_messages_total{topic="imu"} ${COUNT}\n`), true);
    return ms;
  });

async function theirs() {
  let seen = 0;
  const emitter = new EventEmitter().on('imu', (message) => structuredClone(message) && seen++);
  const ms = await timed(() => {
    for (let sent = 0; sent < COUNT; sent++) emitter.emit('imu', imuSample(sent));
  });
  verify(seen, COUNT);
  return ms;
}

export default async () => [
  await compare({
    work: 'Small message to 1 handler that counts it in a metric',
    peer: '`structuredClone` + `EventEmitter`, with no metric',
    count: COUNT,
    target: { timesFaster: 4 },
    ours,
    theirs,
  }),
];
