import { createMachine } from 'xstate';

export type GoalEvent = {
  type: 'queue' | 'accept' | 'reject' | 'cancel' | 'succeed' | 'fail' | 'stopped';
};

/** The life of one goal, or of one service call. It has exactly one outcome. */
export const goalMachine = createMachine({
  id: 'goal',
  types: {} as { events: GoalEvent },
  initial: 'pending',
  states: {
    pending: {
      initial: 'sent',
      on: { reject: 'rejected', cancel: 'cancelled' },
      states: {
        sent: { on: { queue: 'queued' } },
        queued: { on: { accept: '#goal.executing' } },
      },
    },
    executing: {
      entry: 'runHandler',
      on: { succeed: 'succeeded', fail: 'failed', cancel: 'cancelling' },
    },
    cancelling: { entry: 'cancelHandler', on: { stopped: 'cancelled', fail: 'failed' } },
    succeeded: { type: 'final', entry: 'report' },
    failed: { type: 'final', entry: 'report' },
    rejected: { type: 'final', entry: 'report' },
    cancelled: { type: 'final', entry: 'report' },
  },
});
