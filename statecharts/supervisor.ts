import { createMachine } from 'xstate';

export type SupervisorEvent = {
  type: 'start' | 'ended' | 'halt' | 'backOff' | 'elapsed' | 'finish';
};

/** How a supervisor keeps one node running. `halt` stops it so that it restarts with another. */
export const supervisorMachine = createMachine({
  id: 'supervisor',
  types: {} as { events: SupervisorEvent },
  initial: 'waiting',
  on: { finish: '.finished' },
  states: {
    waiting: { on: { start: 'running' } },
    running: { entry: 'startRun', on: { ended: 'down', halt: 'halting' } },
    halting: { entry: 'cancelRun', on: { ended: 'down' } },
    down: { on: { backOff: 'backingOff' } },
    backingOff: { on: { elapsed: 'awaitingNeeds', halt: 'down' } },
    awaitingNeeds: { entry: 'awaitNeeds', on: { start: 'running', halt: 'down' } },
    finished: { type: 'final', entry: 'report' },
  },
});
