import { defineMachineNode, type EventOf, fromGoal, publish } from 'unros';
import { navigate } from 'unros/actors';
import { assign, log, setup } from 'xstate';
import { STOP } from './drivetrain.js';
import { site } from './facts.js';
import { battery, drumCommand, drumState, missionEnded, velocity } from './topics.js';

const MAX_JAMS = 3;
const LOW_BATTERY = 0.2;
const CHARGED = 0.8;

const giveUp = (problem: string) =>
  ({ target: '#stowing', actions: { type: 'note', params: problem } }) as const;
const causeOf = (event: object) =>
  'error' in event && event.error instanceof Error ? ` (${event.error.message})` : '';

export const missionChart = setup({
  types: {
    context: {} as { jams: number; problem: string | null },
    events: {} as EventOf<typeof battery | typeof drumState> | { type: 'cancel' },
  },
  actors: { navigate: fromGoal(navigate) },
  actions: {
    stopWheels: publish(velocity, () => STOP),
    raiseDrum: publish(drumCommand, () => 'raise'),
    dig: publish(drumCommand, () => 'dig'),
    dump: publish(drumCommand, () => 'dump'),
    report: publish(missionEnded, ({ context }) => ({ problem: context.problem })),
    countJam: assign({ jams: ({ context }) => context.jams + 1 }),
    note: assign(({ event }, problem: string) => ({ problem: problem + causeOf(event) })),
  },
  guards: {
    batteryLow: ({ event }) => event.type === 'battery' && event.data.percentage < LOW_BATTERY,
    charged: ({ event }) => event.type === 'battery' && event.data.percentage >= CHARGED,
    raised: ({ event }) => event.type === 'drum/state' && event.data.isRaised,
    jammed: ({ event }) => event.type === 'drum/state' && event.data.isJammed,
    full: ({ event }) => event.type === 'drum/state' && event.data.load >= 0.99,
    empty: ({ event }) => event.type === 'drum/state' && event.data.load === 0,
    tooManyJams: ({ context }) => context.jams > MAX_JAMS,
  },
}).createMachine({
  id: 'mission',
  context: { jams: 0, problem: null },
  initial: 'working',
  states: {
    working: {
      // Exit actions run however a state is left: by an interrupt, a failure or Ctrl-C.
      exit: ['stopWheels', 'raiseDrum'],
      on: {
        battery: { guard: 'batteryLow', target: 'charging' },
        cancel: giveUp('the mission was cancelled'),
      },
      initial: 'drivingOut',
      states: {
        drivingOut: {
          entry: log('Driving to the dig zone'),
          invoke: {
            src: 'navigate',
            input: { x: site.digZone.x, y: site.digZone.y },
            onDone: 'digging',
            onError: giveUp('the rover could not reach the dig zone'),
          },
        },
        digging: {
          entry: [log('Digging'), 'dig'],
          exit: 'raiseDrum',
          on: {
            'drum/state': [
              { guard: 'full', target: 'lifting' },
              { guard: 'jammed', target: 'clearingJam', actions: 'countJam' },
            ],
          },
          after: { 10_000: giveUp('the drum did not fill') },
        },
        clearingJam: {
          entry: log('The drum jammed: raising it'),
          always: { guard: 'tooManyJams', ...giveUp('the drum kept jamming') },
          on: { 'drum/state': { guard: 'raised', target: 'digging' } },
          after: { 3000: giveUp('the drum did not rise') },
        },
        lifting: {
          on: { 'drum/state': { guard: 'raised', target: 'returning' } },
          after: { 3000: giveUp('the drum did not rise') },
        },
        returning: {
          entry: log('Returning to the dump zone'),
          invoke: {
            src: 'navigate',
            input: { x: site.dumpZone.x, y: site.dumpZone.y },
            onDone: 'dumping',
            onError: giveUp('the rover could not reach the dump zone'),
          },
        },
        dumping: {
          entry: [log('Dumping'), 'dump'],
          on: { 'drum/state': { guard: 'empty', target: '#stowing' } },
          after: { 5000: giveUp('the drum did not empty') },
        },
        whereItLeftOff: { type: 'history' },
      },
    },
    charging: {
      entry: log('The battery is low: resting in the sun'),
      on: {
        battery: { guard: 'charged', target: 'working.whereItLeftOff' },
        cancel: giveUp('the mission was cancelled'),
      },
      after: { 60_000: giveUp('the battery did not charge') },
    },
    // Every ending comes through here, and Ctrl-C waits for it.
    stowing: {
      id: 'stowing',
      tags: 'shielded',
      on: { 'drum/state': { guard: 'raised', target: 'ended' } },
      after: { 3000: { target: 'ended', actions: log('The drum did not rise: check it by hand') } },
    },
    ended: { type: 'final', entry: 'report' },
  },
});

export const mission = defineMachineNode('mission', missionChart, {
  subscribe: [battery, drumState],
});
