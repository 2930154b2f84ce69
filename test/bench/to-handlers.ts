import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { defineNode, defineTopic } from 'unros';
import { imuSample, inRealNode, type Imu } from './fixtures.js';
import { compare, timed, verify } from './row.js';

export const topic = defineTopic<Imu>('imu');
/** Both sides publish this many, then let the event loop turn. */
export const BURST = 500;
const ROUNDS = 41;
export const sumOfStamps = (count: number) => (count * (count - 1)) / 2;

interface Fanout {
  work: string;
  handlers: number;
  count: number;
  timesFaster: number;
  /** Each of our handlers also counts its messages in a metric. */
  counts?: boolean;
}

/** As on a robot, one app and one emitter last through all rounds. */
export const toHandlers = ({ work, handlers, count, timesFaster, counts }: Fanout) =>
  inRealNode(async (node) => {
    const seen = { sum: 0, count: 0 };
    const see = ({ stamp }: Imu) => {
      seen.sum += stamp;
      seen.count++;
    };
    const listener = defineNode('listener', async (self) => {
      const counter = counts && self.metrics.counter('seen_total');
      self.on(topic, counter ? (message) => (counter.inc(), see(message)) : see);
      await self.cancelled;
    });
    const emitter = new EventEmitter();
    for (let index = 0; index < handlers; index++) {
      await node.add(listener).ready;
      emitter.on('imu', (message) => see(structuredClone(message)));
    }

    const round = (burst: (from: number) => void) => async () => {
      seen.sum = seen.count = 0;
      const ms = await timed(async () => {
        for (let sent = 0; sent < count; sent += BURST) {
          burst(sent);
          do await nextTurn();
          while (seen.count < (sent + BURST) * handlers);
        }
      });
      verify(seen.sum, handlers * sumOfStamps(count));
      return ms;
    };
    const row = await compare({
      work,
      peer: '`structuredClone` + `EventEmitter`, a clone each',
      count,
      target: { timesFaster },
      rounds: ROUNDS,
      isSteady: true,
      ours: round((from) => {
        for (let index = 0; index < BURST; index++) node.publish(topic, imuSample(from + index));
      }),
      theirs: round((from) => {
        for (let index = 0; index < BURST; index++) emitter.emit('imu', imuSample(from + index));
      }),
    });
    const [text, total] = [await node.app.metrics(), (ROUNDS + 1) * count];
    verify(text.includes(`unros_messages_total{topic="imu"} ${total}\n`), true);
    if (counts) verify(text.includes(`listener_seen_total ${total * handlers}\n`), true);
    return row;
  });
