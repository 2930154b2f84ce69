import { createMachine } from 'xstate';

export type GroupEvent = { type: 'cancel' | 'emptied' | 'deadline' | 'force' | 'dropped' };

/** The life of a group: it stops its child groups, then its members, then its helpers. */
export const groupMachine = createMachine({
  id: 'group',
  types: {} as { events: GroupEvent },
  initial: 'active',
  on: { force: '.cancelling.dropping', deadline: '.cancelling.abandoning' },
  states: {
    active: { on: { cancel: 'cancelling' } },
    cancelling: {
      initial: 'groups',
      states: {
        groups: { entry: 'cancelGroups', on: { emptied: 'members' } },
        members: { entry: 'cancelMembers', on: { emptied: 'helpers' } },
        helpers: { entry: 'cancelHelpers', on: { emptied: '#group.complete' } },
        abandoning: { entry: 'abandon', on: { dropped: '#group.complete' } },
        dropping: {
          entry: 'runDrops',
          on: { dropped: '#group.complete', force: { actions: 'runDrops' } },
        },
      },
    },
    complete: { type: 'final', entry: 'report' },
  },
});
