import { createMachine } from 'xstate';

export type ShutdownEvent = {
  type: 'start' | 'stop' | 'signal' | 'interrupt' | 'stopped' | 'force';
};

/** The life of an app. `interrupt` is Ctrl-C; `signal` is SIGTERM or SIGHUP, which never force. */
export const shutdownMachine = createMachine({
  id: 'shutdown',
  types: {} as { events: ShutdownEvent },
  initial: 'active',
  on: { force: '.forced' },
  states: {
    active: {
      initial: 'settingUp',
      on: {
        stop: 'stopping',
        signal: 'stopping.interrupted',
        interrupt: 'stopping.interrupted',
      },
      states: {
        settingUp: { on: { start: 'running' } },
        running: { entry: 'startNodes' },
      },
    },
    stopping: {
      entry: 'cancelRoot',
      initial: 'requested',
      on: { stopped: 'exited' },
      states: {
        requested: { on: { signal: 'interrupted', interrupt: 'interrupted' } },
        interrupted: { on: { interrupt: '#shutdown.forced' } },
      },
    },
    exited: { type: 'final', entry: 'exit' },
    forced: { type: 'final', entry: 'forceExit' },
  },
});
