import { defineMachineNode, publish, update, type EventOf } from 'unros';
import { setup } from 'xstate';
import { blocked, wheelSpeed } from './topics.js';

interface Route {
  speed: number;
  laps: number;
}

const machine = setup({
  types: {} as { input: Route; context: Route; events: EventOf<typeof blocked> },
}).createMachine({
  id: 'patrol',
  context: ({ input }) => ({ speed: input.speed, laps: input.laps }),
  initial: 'driving',
  states: {
    driving: {
      entry: publish(wheelSpeed, ({ context }) => context.speed),
      // An exit action runs however the state ends: on Ctrl-C and on a failure too.
      exit: publish(wheelSpeed, () => 0),
      on: { blocked: { guard: ({ event }) => event.data, target: 'waiting' } },
      after: { 1500: { actions: update(({ context }) => context.laps--), target: 'resting' } },
    },
    waiting: {
      on: { blocked: { guard: ({ event }) => !event.data, target: 'driving' } },
    },
    resting: {
      on: { blocked: { guard: ({ event }) => event.data, target: 'waiting' } },
      always: { guard: ({ context }) => context.laps === 0, target: 'parked' },
      after: { 500: 'driving' },
    },
    parked: { type: 'final' },
  },
});

/** Drives its laps, rests between them, and waits while something is in the way. */
export function patrol(route: Route) {
  return defineMachineNode('patrol', machine, { subscribe: [blocked], input: route });
}
