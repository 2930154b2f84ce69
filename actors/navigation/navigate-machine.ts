import { fromTask, publish, type Scope, type Topic } from 'unros';
import { assign, setup } from 'xstate';
import type { Twist } from '../geometry/messages.js';
import { planarTwist } from '../geometry/planar.js';
import type { PlanFailure } from './search.js';

export type Blindness = 'noPose' | 'noMap' | 'frameMismatch';
export type GiveUpReason = PlanFailure | Blindness | 'stuck';

/** The work behind the chart's states. Each ends when its scope is cancelled. */
export interface NavigateSteps {
  awaitSensors(scope: Scope): Promise<'ready' | Blindness>;
  plan(scope: Scope): Promise<'found' | PlanFailure>;
  follow(scope: Scope): Promise<'arrived' | 'blocked' | 'stuck' | 'blind'>;
  /** Ends when it is time to look for a better path. */
  outlivePlan(scope: Scope): Promise<void>;
  turn(scope: Scope): Promise<'arrived' | 'stuck' | 'blind'>;
  backUp(scope: Scope): Promise<void>;
}

export interface NavigateRules {
  readonly velocity: Topic<Twist>;
  readonly maxRecoveries: number;
}

export type NavigateResult = { reason: GiveUpReason | undefined } | { error: unknown };

interface Context {
  recoveries: number;
  result: NavigateResult;
}

const PAUSE_MS = 1000;

/** One `navigate` goal: plan, follow, replan when blocked, recover when stuck, or give up. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- XState infers it
export function navigateMachine(steps: NavigateSteps, rules: NavigateRules) {
  const chart = setup({
    types: { context: {} as Context, output: {} as NavigateResult },
    actors: {
      awaitSensors: fromTask((scope) => steps.awaitSensors(scope)),
      plan: fromTask((scope) => steps.plan(scope)),
      follow: fromTask((scope) => steps.follow(scope)),
      outlivePlan: fromTask((scope) => steps.outlivePlan(scope)),
      turn: fromTask((scope) => steps.turn(scope)),
      backUp: fromTask((scope) => steps.backUp(scope)),
    },
    actions: {
      stop: publish(rules.velocity, () => planarTwist(0, 0)),
      countRecovery: assign({ recoveries: ({ context }) => context.recoveries + 1 }),
      keepReason: assign({ result: ({ event }) => ({ reason: event.output as GiveUpReason }) }),
      keepError: assign({ result: ({ event }) => ({ error: event.error as unknown }) }),
    },
    guards: {
      ready: ({ event }) => event.output === 'ready',
      found: ({ event }) => event.output === 'found',
      offMap: ({ event }) => event.output === 'startOffMap' || event.output === 'goalOffMap',
      arrived: ({ event }) => event.output === 'arrived',
      blocked: ({ event }) => event.output === 'blocked',
      blind: ({ event }) => event.output === 'blind',
      outOfRecoveries: ({ context }) => context.recoveries >= rules.maxRecoveries,
    },
    delays: { pause: PAUSE_MS },
  });
  const onError = { target: '#navigate.gaveUp', actions: 'keepError' } as const;
  const giveUp = { target: 'gaveUp', actions: 'keepReason' } as const;
  const onTrouble = [
    { guard: 'blind', target: 'waiting' },
    { guard: 'outOfRecoveries', ...giveUp },
    { target: 'backingUp' },
  ] as const;

  return chart.createMachine({
    id: 'navigate',
    context: { recoveries: 0, result: { reason: undefined } },
    output: ({ context }) => context.result,
    entry: 'stop',
    initial: 'waiting',
    states: {
      waiting: {
        invoke: {
          src: 'awaitSensors',
          onDone: [{ guard: 'ready', target: 'planning' }, giveUp],
          onError,
        },
      },
      planning: {
        invoke: {
          src: 'plan',
          onDone: [
            { guard: 'found', target: 'following' },
            { guard: 'offMap', ...giveUp },
            { guard: 'outOfRecoveries', ...giveUp },
            { target: 'pausing' },
          ],
          onError,
        },
      },
      following: {
        exit: 'stop',
        invoke: {
          src: 'follow',
          onDone: [
            { guard: 'arrived', target: 'turning' },
            { guard: 'blocked', target: 'planning' },
            ...onTrouble,
          ],
          onError,
        },
        // The present path is clear, so the robot drives on while it looks for a better one.
        initial: 'steady',
        states: {
          steady: { invoke: { src: 'outlivePlan', onDone: 'improving', onError } },
          improving: {
            invoke: {
              src: 'plan',
              onDone: 'steady',
              onError,
            },
          },
        },
      },
      turning: {
        exit: 'stop',
        invoke: {
          src: 'turn',
          onDone: [{ guard: 'arrived', target: 'arrived' }, ...onTrouble],
          onError,
        },
      },
      // What closed the way may be a passer-by or a bad reading, which later scans will clear.
      pausing: { entry: 'countRecovery', after: { pause: 'waiting' } },
      backingUp: {
        entry: 'countRecovery',
        exit: 'stop',
        invoke: { src: 'backUp', onDone: 'waiting', onError },
      },
      arrived: { type: 'final' },
      gaveUp: { type: 'final' },
    },
  });
}
