import { defineMachineNode, defineTopic, fromTask, publish, scopeOf } from 'unros';
import { checkNode, NodeCheckError } from 'unros/testing';
import { describe, expect, it, vi } from 'vitest';
import { assign, createMachine, fromCallback, raise, sendTo, setup } from 'xstate';

const wheels = defineTopic<number>('wheels');
const command = defineTopic<string>('command');
const drive = publish(wheels, () => 1);
const stop = publish(wheels, () => 0);
const is = (text) => (args) => args.event.data === text;
const commands = (...texts) => texts.map((text) => [command, text] as const);
const atEnd = (run) => expect(run.messages(wheels).at(-1) ?? 0, 'the wheels').toBe(0);

const nodeOf = (config, actors = {}) =>
  defineMachineNode('robot', setup({ actors }).createMachine({ id: 'm', ...config }), {
    subscribe: [command],
  });
const failureOf = (check): Promise<NodeCheckError> =>
  check.then(
    ({ summary }) => expect.unreachable(`It passed: ${summary}`),
    (error) => error,
  );
const forever = fromTask((task) => task.cancelled);

describe('a sound chart', () => {
  const mower = nodeOf(
    {
      initial: 'idle',
      states: {
        idle: { on: { command: { guard: is('go'), target: 'working' } } },
        working: {
          initial: 'planning',
          exit: stop,
          on: { command: { guard: is('pause'), target: 'paused' } },
          states: {
            planning: {
              on: { cancel: '#m.parking' },
              invoke: {
                src: 'plan',
                onDone: [{ guard: ({ event }) => event.output > 0, target: 'mowing' }, '#m.idle'],
                onError: 'givingUp',
              },
            },
            givingUp: { always: '#m.done' },
            mowing: {
              type: 'parallel',
              entry: drive,
              after: { 2100: '#m.done' },
              states: {
                blade: {
                  initial: 'on',
                  states: { on: { after: { 500: 'off' } }, off: { after: { 500: 'on' } } },
                },
                lamp: { initial: 'lit', states: { lit: {} } },
              },
            },
            before: { type: 'history', history: 'deep' },
          },
        },
        paused: { on: { command: { guard: is('go'), target: 'working.before' } } },
        parking: {
          invoke: { src: 'park', onDone: 'done', onError: 'done' },
          after: { 2000: 'done' },
        },
        done: { type: 'final' },
      },
    },
    { plan: forever, park: forever },
  );

  it('passes, with messages, delays, guards, regions, history and actors all covered', async () => {
    const check = await checkNode(mower, {
      messages: commands('go', 'pause'),
      actors: { plan: { outputs: [0, 3] } },
      atEnd,
      strict: true,
    });
    expect([check.states.unreached, check.transitions.unreached, check.deadEnds]).toEqual([
      [],
      [],
      [],
    ]);
    expect(check.states.covered).toEqual(Object.keys(check.outline.states));
    expect(check.summary).toMatch(
      /^Covered 15 of 15 states and 14 of 14 transitions in \d+ runs\.$/,
    );
  });

  it('is told what was never reached', async () => {
    const check = await checkNode(mower, { messages: commands('go'), atEnd });
    expect(check.states.unreached).toContain('m.paused');
    expect(check.transitions.unreached).toContain('m.paused#0');
    expect(check.summary).toContain('Never reached: "working.mowing"');
    expect(check.summary).toContain(
      'Never taken: "working" on "command" if its guard holds → "paused"',
    );
  });
});

describe('a broken chart is caught', () => {
  it('an unhandled cancel in one nested state', async () => {
    const handled = { cancel: { target: '#m.done', actions: stop } };
    const node = nodeOf({
      initial: 'idle',
      states: {
        idle: { on: { command: 'moving' } },
        moving: {
          entry: drive,
          initial: 'forward',
          states: {
            forward: { on: handled, after: { 100: 'turning' } },
            turning: { on: { ...handled, command: 'reversing' } },
            reversing: { after: { 100: 'forward' } },
          },
        },
        done: { type: 'final' },
      },
    });
    const error = await failureOf(checkNode(node, { messages: commands('go'), atEnd }));
    expect(error).toBeInstanceOf(NodeCheckError);
    expect(error.message.split('\n')).toEqual([
      'robot: it is not safe when cancelled in "moving.reversing":',
      '  atEnd failed: the wheels: expected 1 to be +0 // Object.is equality',
      'The shortest path:',
      '  1. the node starts → "idle"',
      `  2. "command" gets 'go' → "moving.forward"`,
      '  3. 100 ms pass → "moving.turning"',
      `  4. "command" gets 'go' → "moving.reversing"`,
      '  5. the node is cancelled',
      'No transition handles "cancel" there, so only the exit actions ran.',
    ]);
    expect(error.steps[3]).toMatchObject({
      transitions: ['m.moving.turning#1'],
      states: ['m', 'm.moving', 'm.moving.reversing'],
    });
  });

  const parks = nodeOf(
    {
      initial: 'working',
      states: {
        working: { on: { cancel: 'parking' } },
        parking: { invoke: { src: 'park', onDone: 'done', onError: 'done' } },
        done: { type: 'final' },
      },
    },
    { park: forever },
  );

  it('a cleanup state whose actor hangs', async () => {
    const { message } = await failureOf(checkNode(parks));
    expect(message).toContain('when cancelled in "working"');
    expect(message).toContain('did not stop within its deadline of 30000 ms');
    expect(message).toContain('3. no message comes and "park" hangs');
  });

  it('but not one whose actor is known to finish', async () => {
    const check = await checkNode(parks, { actors: { park: { mayHang: false } } });
    expect(check.transitions.unreached).toEqual([]);
  });

  it("a task's cleanup that hangs", async () => {
    const dig = fromTask((task) => (task.defer(() => new Promise(() => {})), task.cancelled));
    const states = {
      idle: { after: { 5: 'digging' } },
      digging: { invoke: { src: 'dig', onError: 'idle' } },
    };
    const { message } = await failureOf(checkNode(nodeOf({ initial: 'idle', states }, { dig })));
    expect(message).toContain('in "digging"');
    expect(message).toContain('check/robot/digging, in its cleanup, waits for a promise');
  });

  it('a task that drives and forgets to stop', async () => {
    const go = fromTask((task) => (task.publish(wheels, 1), task.cancelled));
    const node = nodeOf(
      { initial: 'a', states: { a: { invoke: { src: 'go', onError: {} } } } },
      { go },
    );
    expect((await failureOf(checkNode(node, { atEnd }))).message).toContain('the wheels');
  });

  it('a missing error transition', async () => {
    const states = {
      planning: { invoke: { src: 'plan', onDone: 'done' } },
      done: { type: 'final' },
    };
    const node = nodeOf({ initial: 'planning', states }, { plan: forever });
    const { message } = await failureOf(checkNode(node));
    expect(message).toContain('2. "plan" fails');
    expect(message).toContain('Give the invoke of "plan" in "planning" an onError transition.');
    await checkNode(node, { actors: { plan: { errors: [] } } });
  });

  it('a dead end, in one region only and only once the context allows no way out', async () => {
    const spend = assign({ fuel: ({ context }) => context.fuel - 1 });
    const node = nodeOf({
      type: 'parallel',
      context: { fuel: 1 },
      states: {
        lamp: {
          initial: 'on',
          states: { on: { after: { 5: 'off' } }, off: { after: { 5: 'on' } } },
        },
        arm: {
          initial: 'up',
          states: {
            up: { on: { command: 'down' } },
            down: {
              on: { command: { guard: (a) => a.context.fuel > 0, target: 'up', actions: spend } },
            },
          },
        },
      },
    });
    const options = { messages: commands('flip') };
    const { deadEnds } = await checkNode(node, options);
    expect(deadEnds.map(({ state, path }) => [state, path.length])).toEqual([['m.arm.down', 4]]);
    const { message } = await failureOf(checkNode(node, { ...options, strict: true }));
    expect(message).toContain('Dead end: only a cancellation leaves "arm.down"');
  });

  it('wheels left turning in a parallel region that is stopped once the other is final', async () => {
    const drum = {
      initial: 'down',
      states: { down: { on: { cancel: 'up' } }, up: { type: 'final' } },
    };
    const nodeWith = (wheels) => nodeOf({ type: 'parallel', states: { drum, wheels } });
    const later = { initial: 'a', states: { a: { after: { 5: 'b' } }, b: { after: { 5: 'a' } } } };
    await checkNode(nodeWith({ ...later, entry: drive, exit: stop }), { atEnd });
    const { message } = await failureOf(checkNode(nodeWith({ ...later, entry: drive }), { atEnd }));
    expect(message).toContain('it is not safe when cancelled in');
  });

  it('wheels left turning by a way that is not the shortest to the faulty state', async () => {
    const node = nodeOf({
      initial: 'a',
      states: {
        a: {
          on: {
            command: [
              { guard: is('short'), target: 'c' },
              { target: 'b', actions: drive },
            ],
          },
        },
        b: { on: { cancel: { target: 'done', actions: stop }, command: 'b2' } },
        b2: { on: { cancel: { target: 'done', actions: stop }, command: 'c' } },
        c: { on: { cancel: { target: 'done', actions: stop }, command: 'd' } },
        d: {},
        done: { type: 'final' },
      },
    });
    const error = await failureOf(checkNode(node, { messages: commands('short', 'long'), atEnd }));
    expect(error.steps.map(({ states }) => states[1])).toEqual([
      'm.a',
      'm.b',
      'm.b2',
      'm.c',
      'm.d',
      'm.d',
    ]);
  });

  it('a timeout that strikes only after a message has come late', async () => {
    const node = nodeOf({
      initial: 'job',
      states: {
        job: {
          after: { 1000: 'timedOut' },
          initial: 'waiting',
          states: {
            waiting: { on: { command: 'moving' } },
            moving: {
              entry: drive,
              on: { cancel: { target: '#m.done', actions: stop } },
              after: { 600: { target: '#m.done', actions: stop } },
            },
          },
        },
        timedOut: { type: 'final' },
        done: { type: 'final' },
      },
    });
    const { message } = await failureOf(checkNode(node, { messages: commands('go'), atEnd }));
    expect(message).toContain(`2. after 1000 ms, "command" gets 'go'`);
    expect(message).toContain('in "timedOut"');
  });

  it('two timers that are safe in one order only', async () => {
    const region = (actions) => ({
      initial: 'a',
      states: { a: { after: { 50: { target: 'b', actions } } }, b: {} },
    });
    const node = nodeOf({ type: 'parallel', states: { x: region(drive), y: region(stop) } });
    const invariant = (run, state) =>
      !state.matches({ x: 'b', y: 'b' }) || run.messages(wheels).at(-1) === 0;
    const error = await failureOf(checkNode(node, { invariant }));
    expect(error.message).toContain('the invariant returned false');
    expect(error.steps.flatMap(({ transitions }) => transitions)).toEqual(['m.y.a#0', 'm.x.a#0']);
  });

  it('an action that throws, and a cycle without events', async () => {
    const throws = () => expect.unreachable('no such pin');
    const broken = nodeOf({
      initial: 'a',
      states: { a: { after: { 5: 'b' } }, b: { entry: throws } },
    });
    expect((await failureOf(checkNode(broken))).message).toContain('no such pin');
    const cycle = nodeOf({ initial: 'a', states: { a: { always: 'b' }, b: { always: 'a' } } });
    expect((await failureOf(checkNode(cycle))).message).toContain('never settles');
  });

  it('a real timer that is left running', async () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const poll = fromCallback(() => void setInterval(() => {}, 60_000));
    const node = nodeOf({ invoke: { src: 'poll', onError: {} } }, { poll });
    const { message } = await failureOf(checkNode(node));
    expect(message).toMatch(/left running: a real timer .* from .*check-node\.test\.ts/);
    await checkNode(node, { actors: { poll: { replace: forever } } });
    expect(warn).toHaveBeenCalledOnce();
    warn.mockRestore();
  });
});

describe('limits', () => {
  const counter = (more = {}) =>
    nodeOf({
      context: { laps: 0 },
      on: { command: { actions: assign({ laps: ({ context }) => context.laps + 1 }) } },
      ...more,
    });
  const messages = commands('lap');

  it('a context without bounds is incomplete, never a pass, and the field is named', async () => {
    const error = await failureOf(checkNode(counter(), { messages }));
    expect(error.code).toBe('CHECK_INCOMPLETE');
    expect(error.message).toMatch(/maxDepth \(1000\).*"laps" took \d+ values/);
    const small = await failureOf(checkNode(counter(), { messages, maxSituations: 10 }));
    expect(small.message).toContain('maxSituations (10)');
  });

  it('a fault within the limit is still found', async () => {
    const invariant = (_run, state) => state.context.laps < 7;
    const error = await failureOf(checkNode(counter(), { messages, invariant, maxDepth: 20 }));
    expect([error.code, error.steps.length]).toEqual(['CHECK_FAILED', 8]);
  });

  it('distinguish makes it finite', async () => {
    const distinguish = ({ laps }) => Math.min(laps, 2);
    expect((await checkNode(counter(), { messages, distinguish })).runs).toBe(4);
  });

  it('a machine that does not follow its chart is incomplete', async () => {
    const entry = ({ self }) => self.send({ type: 'hidden' });
    const node = nodeOf({ initial: 'a', states: { a: { entry, on: { hidden: 'b' } }, b: {} } });
    const error = await failureOf(checkNode(node));
    expect([error.code, error.message]).toEqual([
      'CHECK_INCOMPLETE',
      expect.stringContaining('is in "b"'),
    ]);
  });

  it('a message that the node does not hear, and an unknown actor, are refused', async () => {
    await expect(checkNode(counter(), { messages: [[wheels, 1]] })).rejects.toThrow(
      'does not subscribe',
    );
    await expect(checkNode(counter(), { actors: { plam: {} } })).rejects.toThrow('no actor "plam"');
  });
});

describe('the model follows the runtime', () => {
  it('through input, the clock, delayed events and its own messages', async () => {
    const machine = createMachine({
      context: ({ input }) => ({ ...input, startedAt: 0 }),
      initial: 'a',
      states: {
        a: {
          entry: raise({ type: 'ring' }, { delay: ({ context }) => context.delayMs }),
          on: { ring: 'b' },
        },
        b: {
          entry: [
            assign({ startedAt: ({ self }) => scopeOf(self).now() }),
            publish(command, () => 'echo'),
          ],
          on: { command: { guard: ({ context }) => context.startedAt === 0.3, target: 'c' } },
        },
        c: { after: { 0.1: 'd' } },
        d: { type: 'final' },
      },
    });
    const node = defineMachineNode('robot', machine, {
      subscribe: [command],
      input: () => ({ delayMs: 0.3 }),
    });
    expect((await checkNode(node)).states.unreached).toEqual([]);
  });

  it('through a shielded state, which defers the cancellation', async () => {
    const node = nodeOf({
      initial: 'lifting',
      states: {
        lifting: { tags: 'shielded', after: { 100: 'holding' } },
        holding: { entry: drive, on: { cancel: { target: 'done', actions: stop } } },
        done: { type: 'final' },
      },
    });
    expect((await checkNode(node, { atEnd })).transitions.unreached).toEqual([]);
  });

  it("with a child machine that gets its parent's events and exits first", async () => {
    const motor = createMachine({ exit: stop, on: { spin: { actions: drive } } });
    const node = nodeOf(
      {
        initial: 'a',
        states: {
          a: {
            invoke: { id: 'motor', src: 'motor', onError: 'b' },
            exit: publish(wheels, () => -0.5),
            on: { command: { actions: sendTo('motor', { type: 'spin' }) }, stalled: 'b' },
          },
          b: { type: 'final' },
        },
      },
      { motor },
    );
    const seen = new Set();
    const check = await checkNode(node, {
      messages: commands('go'),
      events: [{ type: 'stalled' }],
      actors: { motor: { outputs: [] } },
      atEnd: (run) => void seen.add(run.messages(wheels).join()),
    });
    expect([seen, check.transitions.unreached]).toEqual([new Set(['0,-0.5', '1,0,-0.5']), []]);
  });
});
