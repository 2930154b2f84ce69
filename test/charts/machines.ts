import { and, assign, createMachine, fromPromise, not, or, raise, setup, stateIn } from 'xstate';

const never = () => {
  throw new Error('drawing must not run anything');
};

/** Uses every feature that a chart shows. */
export const mission = setup({
  actors: { planRoute: fromPromise(never), runAuger: fromPromise(never) },
  guards: { batteryLow: never, hasFix: never, binFull: never },
  actions: { stopMotors: never, lightsOn: never, lightsOff: never, report: never },
  delays: { backOff: 500 },
}).createMachine({
  id: 'mission',
  initial: 'idle',
  on: { ESTOP: { target: '.halted', actions: 'stopMotors' }, PING: { actions: 'report' } },
  states: {
    idle: {
      description: 'Waits for the operator',
      on: { START: { target: 'planning', guard: and(['hasFix', not('batteryLow')]) } },
    },
    planning: {
      invoke: {
        src: 'planRoute',
        onDone: { target: 'working', actions: assign({}) },
        onError: { target: 'idle', actions: 'report' },
      },
      after: { 30_000: 'idle' },
    },
    working: {
      initial: 'driving',
      entry: 'lightsOn',
      exit: ['stopMotors', 'lightsOff'],
      on: { PAUSE: 'paused', RESET: '.driving' },
      onDone: 'finished',
      states: {
        resume: { type: 'history', history: 'deep', target: 'driving' },
        driving: {
          on: { ARRIVED: 'digging', BUMP: 'reversing', FIX: { target: 'driving', reenter: true } },
        },
        reversing: { after: { backOff: 'driving' } },
        digging: {
          type: 'parallel',
          onDone: 'checking',
          states: {
            arm: {
              initial: 'lowering',
              states: { lowering: { on: { DOWN: 'down' } }, down: { type: 'final' } },
            },
            auger: {
              initial: 'spinning',
              states: {
                spinning: {
                  invoke: { src: 'runAuger', onDone: 'still', onError: '#mission.halted' },
                },
                still: { type: 'final' },
              },
            },
          },
        },
        checking: {
          always: [
            { target: 'full', guard: or(['binFull', stateIn('halted')]) },
            { target: 'driving', actions: raise({ type: 'PING' }) },
          ],
        },
        full: { type: 'final' },
      },
    },
    paused: { on: { RESUME: 'working.resume' } },
    halted: { on: { CLEAR: { target: 'idle', guard: () => never() } } },
    finished: { type: 'final' },
  },
});

export const awkwardNames = createMachine({
  id: '<script>alert("x")</script>',
  initial: '待機中',
  states: {
    待機中: { on: { '開始 & 走行': 'a<b>&"c\'' } },
    'a<b>&"c\'': {
      entry: ']]><img src=x onerror=alert(1)>',
      on: { 'x: y; --> %% #1 {z}': 'حالة الانتظار', 'bell\u0007\u001b[2J\nnext': 'end' },
    },
    'حالة الانتظار': { on: { Ожидание: '🤖 ready', WWWWWWWWMMMMMMMM: 'प्रतीक्षा' } },
    प्रतीक्षा: { on: { '*': 'end' } },
    '🤖 ready': { on: { ['LONG_'.repeat(30)]: 'end' } },
    end: { id: '__proto__', type: 'final' },
  },
});

/** `groups` compound states of nine children each, with about two transitions a state. */
export function largeMachine(groups: number) {
  const group = (g: number) => ({
    initial: 's0',
    on: { ABORT: `g${(g + 3) % groups}` },
    states: Object.fromEntries(
      Array.from({ length: 9 }, (_, s) => [
        `s${s}`,
        {
          on: {
            NEXT: s === 8 ? `#large.g${(g + 1) % groups}` : `s${s + 1}`,
            ...(s % 2 === 1 ? { RETRY: { target: `s${s - 1}`, guard: 'mayRetry' } } : {}),
            ...(s % 3 === 0 ? { SKIP: `s${s + 2}` } : {}),
          },
        },
      ]),
    ),
  });
  return createMachine({
    id: 'large',
    initial: 'g0',
    states: Object.fromEntries(Array.from({ length: groups }, (_, g) => [`g${g}`, group(g)])),
  });
}

export const roverOutline = {
  name: 'rover',
  nodes: [
    { path: 'rover/sensors', kind: 'group' },
    { path: 'rover/sensors/gps', publishes: ['gps/fix'] },
    { path: 'rover/sensors/camera', publishes: ['camera/frames'] },
    { path: 'rover/autonomy', subscribes: ['operator/command'] },
    { path: 'rover/autonomy/planner', subscribes: ['gps/fix'], publishes: ['route'] },
    {
      path: 'rover/autonomy/pilot',
      subscribes: ['route', 'gps/fix', 'odometry'],
      publishes: ['drive/speed'],
      needs: ['rover/motors'],
    },
    { path: 'rover/motors', subscribes: ['drive/speed'], publishes: ['odometry'] },
    { path: 'rover/video', subscribes: ['camera/frames'] },
  ],
};

/** `count` states side by side in one parent, each with two transitions. */
export function flatMachine(count: number) {
  const state = (s: number) => ({
    on: { NEXT: `s${(s + 1) % count}`, JUMP: `s${s % 3 ? (s + 4) % count : Math.max(s - 5, 0)}` },
  });
  return createMachine({
    id: 'flat',
    initial: 's0',
    states: Object.fromEntries(Array.from({ length: count }, (_, s) => [`s${s}`, state(s)])),
  });
}
