import { Effect, Fiber, PubSub } from 'effect';
import { imuSample, inRealNode, type Imu } from '../fixtures.js';
import { compare, timed, verify } from '../row.js';
import { BURST, sumOfStamps, toHandlers, topic } from '../to-handlers.js';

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
  await toHandlers({
    work: 'Small message to 1 handler',
    handlers: 1,
    count: 100_000,
    timesFaster: 4,
  }),
  await toHandlers({
    work: 'Small message to 10 handlers',
    handlers: 10,
    count: 20_000,
    timesFaster: 20,
  }),
  await toReader(200_000),
];
