import { setImmediate as nextTurn } from 'node:timers/promises';
import { defineMachineNode, defineTopic } from 'unros';
import { assign, createActor, createMachine } from 'xstate';
import { imuSample, inRealNode, type Imu } from '../fixtures.js';
import { compare, timed, verify } from '../row.js';

const [COUNT, BURST] = [30_000, 500];
const topic = defineTopic<Imu>('imu');
const add = assign(({ context, event }) => ({ sum: context.sum + event.data.stamp }));
const machine = createMachine({
  context: { sum: 0 },
  initial: 'even',
  on: { cancel: '.end' },
  states: {
    even: { on: { imu: { target: 'odd', actions: add } } },
    odd: { on: { imu: { target: 'even', actions: add } } },
    end: { type: 'final' },
  },
  output: ({ context }) => context.sum,
});

const definition = defineMachineNode('machine', machine, { subscribe: [topic] });

/** Both sides take a burst, then let the event loop turn until it has been handled. */
async function sendAll(
  send: (sample: Imu) => void,
  finish: () => Promise<unknown>,
  isBusy = () => false,
) {
  return timed(async () => {
    for (let sent = 0; sent < COUNT;) {
      for (let left = BURST; left > 0; left--) send(imuSample(sent++));
      do await nextTurn();
      while (isBusy());
    }
    verify(await finish(), (COUNT * (COUNT - 1)) / 2);
  });
}

export default async () => [
  await compare({
    work: 'Message into a statechart node',
    peer: '`actor.send` on the same machine',
    count: COUNT,
    target: { timesAsLong: 1.25 },
    rounds: 11,
    ours: () =>
      inRealNode(async (node) => {
        const handle = node.add(definition);
        return sendAll(
          (sample) => node.publish(topic, sample),
          async () => (await handle.cancel()).value,
          () => node.app.topics()[0].queued > 0,
        );
      }),
    theirs: () => {
      const actor = createActor(machine).start();
      return sendAll(
        (data) => actor.send({ type: 'imu', data }),
        async () => (actor.send({ type: 'cancel' }), actor.getSnapshot().output),
      );
    },
  }),
];
