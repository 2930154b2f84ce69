import { setImmediate as nextTurn } from 'node:timers/promises';
import { defineMachineNode } from 'unros';
import { assign, createActor, createMachine } from 'xstate';
import { imuSample, inRealNode, type Imu } from '../fixtures.js';
import { compare, timed, verify } from '../row.js';
import { BURST, sumOfStamps, topic } from '../to-handlers.js';

const [COUNT, ROUNDS] = [20_000, 41];
let lastSeen = -1;
const add = assign(({ context, event }) => ({ sum: context.sum + (lastSeen = event.data.stamp) }));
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

/** A round: bursts, after each of which the event loop turns until the machine has had them all. */
const rounds = (send: (sample: Imu) => void) => () =>
  timed(async () => {
    for (let sent = 0; sent < COUNT;) {
      for (let left = BURST; left > 0; left--) send(imuSample(sent++));
      do await nextTurn();
      while (lastSeen < sent - 1);
    }
  });

export default () =>
  inRealNode(async (node) => {
    const handle = node.add(definition);
    await handle.ready;
    const actor = createActor(machine).start();
    const row = await compare({
      work: 'Message into a statechart node',
      peer: '`actor.send` on the same machine',
      count: COUNT,
      target: { timesAsLong: 1.25 },
      rounds: ROUNDS,
      isSteady: true,
      ours: rounds((sample) => node.publish(topic, sample)),
      theirs: rounds((data) => actor.send({ type: 'imu', data })),
    });
    const sum = (ROUNDS + 1) * sumOfStamps(COUNT);
    verify((await handle.cancel()).value, sum);
    verify(actor.getSnapshot().context.sum, sum);
    return [row];
  });
