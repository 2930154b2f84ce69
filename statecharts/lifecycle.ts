import { createMachine } from 'xstate';

export type LifecycleEvent =
  | { type: 'start' | 'cancel' | 'hold' | 'released' | 'end' }
  | { type: 'childrenComplete' | 'idle' | 'cleaned' | 'deadline' | 'force' | 'dropped' };

/** The life of a node or task. The runtime performs each named action. */
export const lifecycleMachine = createMachine({
  id: 'lifecycle',
  types: {} as { events: LifecycleEvent },
  initial: 'active',
  on: { force: '.cancelling.dropping' },
  states: {
    active: {
      initial: 'waiting',
      on: {
        end: 'cancelling',
        // Shielded work goes on when its parent is cancelled, but no longer than the deadline.
        hold: { actions: 'startDeadline' },
        deadline: 'cancelling.abandoning',
      },
      states: {
        waiting: { on: { start: 'running', cancel: 'releasing' } },
        running: { entry: 'runBody', on: { cancel: 'releasing' } },
        // Nodes that need this one stop first, while it still works.
        releasing: { entry: 'cancelDependents', on: { released: '#lifecycle.cancelling' } },
      },
    },
    cancelling: {
      initial: 'children',
      states: {
        children: {
          entry: 'cancelWork',
          on: { childrenComplete: 'body', deadline: 'abandoning' },
        },
        body: { entry: 'awaitBody', on: { idle: 'cleanup', deadline: 'abandoning' } },
        cleanup: { entry: 'runDeferred', on: { cleaned: 'dropping', deadline: 'abandoning' } },
        abandoning: { entry: 'abandon', on: { cleaned: 'dropping' } },
        dropping: {
          entry: 'runDrops',
          // A forced exit may interrupt an onDrop that is stuck; the others still run.
          on: { dropped: '#lifecycle.complete', force: { actions: 'runDrops' } },
        },
      },
    },
    complete: { type: 'final', entry: 'report' },
  },
});
