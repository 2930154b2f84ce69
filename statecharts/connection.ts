import { assign, setup } from 'xstate';

export interface ConnectionInput {
  /** The wait after a first failure. It doubles with each further one, up to `maxDelayMs`. */
  minDelayMs: number;
  maxDelayMs: number;
  /** When false, the first failure is the last. */
  reconnect: boolean;
}

interface ConnectionContext extends ConnectionInput {
  /** Failures since the link was last steady. */
  failures: number;
  /** From 0 to 1. Shortens the wait by up to a quarter, so that a fleet does not return in step. */
  jitter: number;
  error?: { code: string; message: string };
}

type ConnectionEvent =
  | { type: 'opened' }
  | { type: 'lost'; error: { code: string; message: string }; jitter: number }
  | { type: 'close' };

/**
 * The life of a link to a device, a socket or a broker. Whoever runs it provides the `open`
 * action, and answers with `opened`, and then or instead with `lost`.
 */
export const connectionMachine = setup({
  types: {} as { input: ConnectionInput; context: ConnectionContext; events: ConnectionEvent },
  actions: {
    open: () => {},
    noteFailure: assign(({ context, event }) =>
      event.type === 'lost'
        ? { failures: context.failures + 1, error: event.error, jitter: event.jitter }
        : {},
    ),
    forgetError: assign({ error: undefined }),
    forgetFailures: assign({ failures: 0 }),
  },
  guards: { mayReconnect: ({ context }) => context.reconnect },
  delays: {
    backoff: ({ context: { minDelayMs, maxDelayMs, failures, jitter } }) =>
      Math.min(maxDelayMs, minDelayMs * 2 ** (failures - 1)) * (1 - jitter / 4),
    // A peer that accepts and hangs up at once must not be redialled at the fastest rate for ever.
    steady: ({ context }) => context.maxDelayMs,
  },
}).createMachine({
  id: 'connection',
  context: ({ input }) => ({ ...input, failures: 0, jitter: 0 }),
  initial: 'connecting',
  states: {
    connecting: {
      entry: 'open',
      on: {
        opened: { target: 'connected', actions: 'forgetError' },
        lost: [
          { guard: 'mayReconnect', target: 'waiting', actions: 'noteFailure' },
          { target: 'closed', actions: 'noteFailure' },
        ],
        close: 'closed',
      },
    },
    connected: {
      after: { steady: { actions: 'forgetFailures' } },
      on: {
        lost: [
          { guard: 'mayReconnect', target: 'waiting', actions: 'noteFailure' },
          { target: 'closed', actions: 'noteFailure' },
        ],
        close: 'closed',
      },
    },
    waiting: { after: { backoff: 'connecting' }, on: { close: 'closed' } },
    closed: { type: 'final' },
  },
});
