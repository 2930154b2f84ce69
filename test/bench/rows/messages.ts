import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Effect, Fiber, PubSub } from 'effect';
import { defineNode, defineTopic } from 'unros';
import { imuSample, inRealNode, type Imu } from '../fixtures.js';
import { compare, timed, verify } from '../row.js';

const topic = defineTopic<Imu>('imu');
/** Both sides publish this many, then let the event loop turn. */
const BURST = 500;
const sumOfStamps = (count: number) => (count * (count - 1)) / 2;

function toHandlers(handlers: number, count: number, timesFaster: number) {
  return compare({
    work: `Small message to ${handlers} handler${handlers > 1 ? 's' : ''}`,
    peer: '`structuredClone` + `EventEmitter`, a clone each',
    count,
    target: { timesFaster },
    ours: () =>
      inRealNode(async (node) => {
        const seen = { sum: 0, count: 0 };
        const listener = defineNode('listener', async (self) => {
          self.on(topic, ({ stamp }) => {
            seen.sum += stamp;
            seen.count++;
          });
          await self.cancelled;
        });
        for (let index = 0; index < handlers; index++) await node.add(listener).ready;
        const ms = await timed(async () => {
          for (let sent = 0; sent < count;) {
            for (let left = BURST; left > 0; left--) node.publish(topic, imuSample(sent++));
            while (seen.count < sent * handlers) await node.yield();
          }
        });
        verify(seen.sum, handlers * sumOfStamps(count));
        return ms;
      }),
    theirs: async () => {
      const emitter = new EventEmitter();
      const seen = { sum: 0 };
      for (let index = 0; index < handlers; index++) {
        emitter.on('imu', (message) => (seen.sum += structuredClone(message).stamp));
      }
      const ms = await timed(async () => {
        for (let sent = 0; sent < count; await nextTurn()) {
          for (let left = BURST; left > 0; left--) emitter.emit('imu', imuSample(sent++));
        }
      });
      verify(seen.sum, handlers * sumOfStamps(count));
      return ms;
    },
  });
}

function toReader(count: number) {
  return compare({
    work: 'Small message to a `for await` reader',
    peer: 'Effect 4 `PubSub`, which isolates nothing',
    count,
    target: { timesFaster: 1 },
    ours: () =>
      inRealNode(async (node) => {
        const seen = { sum: 0, count: 0 };
        node.spawn(async (reader) => {
          for await (const { stamp } of reader.subscribe(topic)) {
            seen.sum += stamp;
            seen.count++;
          }
        });
        const ms = await timed(async () => {
          for (let sent = 0; sent < count;) {
            for (let left = BURST; left > 0; left--) node.publish(topic, imuSample(sent++));
            while (seen.count < sent) await node.yield();
          }
        });
        verify(seen.sum, sumOfStamps(count));
        return ms;
      }),
    theirs: () => {
      const program = Effect.gen(function* () {
        const hub = yield* PubSub.bounded<Imu>(1024);
        const subscription = yield* PubSub.subscribe(hub);
        const reader = yield* Effect.forkChild(
          Effect.gen(function* () {
            let sum = 0;
            for (let left = count; left > 0; left--)
              sum += (yield* PubSub.take(subscription)).stamp;
            return sum;
          }),
        );
        for (let sent = 0; sent < count; sent++) yield* PubSub.publish(hub, imuSample(sent));
        verify(yield* Fiber.join(reader), sumOfStamps(count));
      });
      return timed(() => Effect.runPromise(Effect.scoped(program)));
    },
  });
}

export default async () => [
  await toHandlers(1, 100_000, 4),
  await toHandlers(10, 20_000, 20),
  await toReader(200_000),
];
