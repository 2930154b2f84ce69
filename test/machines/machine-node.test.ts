import { defineGoal, defineMachineNode, defineNode, defineService, defineTopic } from 'unros';
import { fromGoal, fromNode, fromService, fromTask, publish, scopeOf, update } from 'unros';
import { describe, expect, it } from 'vitest';
import { assign, createMachine, fromCallback, raise, sendParent, sendTo, spawnChild } from 'xstate';
import { inNode, runSetUp } from '../support/simulated.js';

const said = defineTopic<string>('said');
const go = defineTopic<number>('go');
const say = (text: string) => publish(said, () => text);
const boom = () => {
  throw new Error('boom');
};

/** Runs a machine while `script` acts on it, then cancels it. `heard` is what it published. */
async function drive(config, script = async (node, _handle) => node.sleep(10), options = {}) {
  const heard: string[] = [];
  const run = await inNode(async (node) => {
    node.on(said, (text) => heard.push(text));
    const machine = defineMachineNode('m', createMachine(config), { subscribe: [go], ...options });
    const handle = node.add(machine, { onFailure: 'continue' });
    await script(node, handle);
    const outcome = await handle.cancel();
    const time = node.now();
    await node.sleep(120_000);
    return { outcome, time };
  });
  return { ...run.value, heard, logs: run.logs };
}

const sendGo = async (node) => {
  node.publish(go, 1);
  await node.sleep(10);
};

describe('messages and context', () => {
  it('gets a message as an event, updates its context, and completes with its output', async () => {
    const { outcome, heard } = await drive(
      {
        context: ({ input }) => ({ seen: [input] }),
        initial: 'on',
        states: {
          on: {
            on: { go: { actions: update(({ context, event }) => context.seen.push(event.data)) } },
            after: { 1000: { target: 'off', actions: say('time') } },
          },
          off: { type: 'final' },
        },
        output: ({ context }) => context.seen,
      },
      async (node, handle) => {
        node.publish(go, 1);
        node.publish(go, 2);
        await handle.done;
        expect(node.now()).toBe(1000);
      },
      { input: () => 0 },
    );
    expect(outcome).toEqual({ status: 'done', value: [0, 1, 2] });
    expect(heard).toEqual(['time']);
  });

  it('takes a delay that has already passed as none, as XState does', async () => {
    const entry = raise({ type: 'due' }, { delay: () => -5 });
    expect((await drive({ entry, on: { due: { actions: say('due') } } })).heard).toEqual(['due']);
  });

  it('gets what was queued before it is cancelled', async () => {
    const config = { on: { go: { actions: say('got it') } } };
    expect((await drive(config, async (node) => node.publish(go, 0))).heard).toEqual(['got it']);
  });

  it('reports its transitions and its chart to observers', async () => {
    const { value } = await inNode(async (node) => {
      const seen = [];
      node.observe({ transition: ({ event, value }) => seen.push([event, value]) });
      const machine = createMachine({ initial: 'a', states: { a: { on: { go: 'b' } }, b: {} } });
      node.add(defineMachineNode('m', machine, { subscribe: [go] }));
      await sendGo(node);
      return [...seen, node.app.nodes().at(-1).machine.value];
    });
    expect(value).toEqual([['xstate.init', 'a'], ['go', 'b'], 'b']);
  });
});

describe('cancellation', () => {
  it('takes its own way to a final state when the state handles cancel', async () => {
    const { outcome, heard, time } = await drive({
      initial: 'digging',
      states: {
        digging: { on: { cancel: 'raising' } },
        raising: { invoke: { src: fromTask((task) => task.sleep(500)), onDone: 'braking' } },
        braking: { entry: say('brake'), after: { 100: 'safe' } },
        safe: { type: 'final', output: 'parked' },
      },
    });
    expect([outcome, heard, time]).toEqual([
      { status: 'cancelled', value: 'parked' },
      ['brake'],
      610,
    ]);
  });

  it.each([
    ['no handler', {}],
    ['only a wildcard', { '*': { actions: () => {} } }],
    ['a guard that refuses', { cancel: { guard: () => false, target: 'a' } }],
  ])('is stopped at once in a state with %s', async (_, on) => {
    const { time, heard } = await drive({ initial: 'a', states: { a: { on, exit: say('stop') } } });
    expect([time, heard]).toEqual([10, ['stop']]);
  });

  describe('with a parallel region that has no handler', () => {
    const wheels = { initial: 'turning', states: { turning: { exit: say('stop') } } };
    const stowing = (ms) => ({
      initial: 'down',
      states: {
        down: { on: { cancel: 'raising' } },
        raising: { after: { [ms]: 'up' } },
        up: { type: 'final', entry: say('up') },
      },
    });
    const saving = {
      initial: 'a',
      states: { a: { tags: 'shielded', after: { 700: 'b' } }, b: {} },
    };
    const savesOnTheWay = {
      initial: 'idle',
      states: { idle: { after: { 100: 'saving' } }, saving },
    };

    it.each([
      ['the region that has one is final', { drum: stowing(500) }, 510, ['up', 'stop']],
      ['all that have one are', { a: stowing(200), b: stowing(500) }, 510, ['up', 'up', 'stop']],
      [
        'a nested one is',
        { arm: { type: 'parallel', states: { a: stowing(5), b: {} } } },
        15,
        ['up', 'stop'],
      ],
      ['a shield is down too', { drum: stowing(500), savesOnTheWay }, 800, ['up', 'stop']],
    ])('is stopped when %s', async (_, regions, expectedTime, expected) => {
      const { outcome, time, heard } = await drive({
        type: 'parallel',
        states: { wheels, ...regions },
      });
      expect([outcome, time, heard]).toEqual([{ status: 'cancelled' }, expectedTime, expected]);
    });

    it('is stopped although a handler above them was hidden by the one in a region', async () => {
      const on = { cancel: { actions: say('hidden') } };
      const { time, heard } = await drive({
        type: 'parallel',
        on,
        states: { wheels, drum: stowing(5) },
      });
      expect([time, heard]).toEqual([15, ['up', 'stop']]);
    });

    it('goes on when the finished regions lead out of the parallel state', async () => {
      const drum = { ...stowing(500), onDone: '#parking' };
      const { outcome, time } = await drive({
        initial: 'working',
        states: {
          working: { type: 'parallel', states: { wheels, drum } },
          parking: { id: 'parking', after: { 100: 'parked' } },
          parked: { type: 'final', output: 'parked' },
        },
      });
      expect([outcome, time]).toEqual([{ status: 'cancelled', value: 'parked' }, 610]);
    });
  });

  it('waits until a shielded state is left', async () => {
    const { time, heard } = await drive({
      initial: 'lifting',
      states: {
        lifting: { tags: 'shielded', after: { 300: 'driving' } },
        driving: { entry: say('drive'), exit: say('stop') },
      },
    });
    expect([time, heard]).toEqual([300, ['drive', 'stop']]);
  });

  it('runs its exit actions when it is abandoned at the deadline', async () => {
    const config = { initial: 'a', states: { a: { tags: 'shielded', exit: say('stop') } } };
    const { outcome, heard, time } = await drive(config, undefined, { stopTimeoutMs: 200 });
    expect([outcome, heard, time]).toEqual([{ status: 'cancelled', isLate: true }, ['stop'], 210]);
  });

  it('never fires a 60 s delayed event after it was cancelled', async () => {
    const { heard } = await drive({ after: { 60_000: { actions: say('late') } } });
    expect(heard).toEqual([]);
  });

  it('can stop the app from one of its own actions', async () => {
    const events = [];
    const machine = createMachine({
      entry: ({ self }) => scopeOf(self).stop(3),
      exit: () => events.push('exit'),
    });
    const { code } = await runSetUp((app) => app.add(defineMachineNode('m', machine)));
    expect([code, events]).toEqual([3, ['exit']]);
  });
});

describe('exit actions', () => {
  it('run innermost first, in every parallel region, with the latest context', async () => {
    const { heard } = await drive({
      type: 'parallel',
      context: { n: 1 },
      exit: publish(said, ({ context }) => `root ${context.n}`),
      states: {
        a: { initial: 'x', exit: say('a'), states: { x: { exit: say('a.x') } } },
        b: { exit: [say('b'), assign({ n: 2 })] },
      },
    });
    expect(heard).toEqual(['b', 'a.x', 'a', 'root 2']);
  });

  it.each([
    ['an exit action', { exit: [boom, say('a')] }, {}, {}, ['a', 'root']],
    ['a transition action', {}, { actions: boom }, {}, ['a', 'root']],
    ['an entry action', {}, {}, { entry: boom }, ['a', 'b', 'root']],
    ['a guard', {}, { guard: boom }, {}, ['a', 'root']],
    ['an invoked task', {}, {}, { invoke: { src: fromTask(boom) } }, ['a', 'b', 'root']],
  ])('run exactly once when %s throws', async (_, a, transition, b, expected) => {
    const { outcome, heard, logs } = await drive(
      {
        initial: 'a',
        exit: say('root'),
        states: {
          a: { exit: say('a'), on: { go: { target: 'b', ...transition } }, ...a },
          b: { exit: say('b'), ...b },
        },
      },
      sendGo,
    );
    // XState puts a line of its own before a guard's message.
    expect([outcome.error.message.split('\n').at(-1), heard]).toEqual(['boom', expected]);
    expect(logs.filter(({ level }) => level === 'error')).toHaveLength(1);
  });

  it('run when the first entry action throws, and once after a final state', async () => {
    expect((await drive({ entry: boom, exit: say('out') })).heard).toEqual(['out']);
    const ending = { initial: 'z', exit: say('out'), states: { z: { type: 'final' } } };
    expect((await drive(ending)).heard).toEqual(['out']);
  });

  it('can address a child, which is stopped afterwards', async () => {
    const events = [];
    const src = fromCallback(({ receive }) => {
      receive(({ type }) => events.push(type));
      return () => events.push('stopped');
    });
    await drive({ invoke: { id: 'motor', src }, exit: sendTo('motor', { type: 'brake' }) });
    expect(events).toEqual(['brake', 'stopped']);
  });

  it("run in an invoked machine too, before the next state's entry", async () => {
    const src = createMachine({ exit: say('child') });
    const states = {
      a: { invoke: { src }, exit: say('a'), on: { go: 'b' } },
      b: { entry: say('b') },
    };
    expect((await drive({ initial: 'a', states }, sendGo)).heard).toEqual(['child', 'a', 'b']);
    expect((await drive({ initial: 'a', states })).heard).toEqual(['child', 'a']);
  });
});

describe('child actors', () => {
  it("run their exits before the next state's entry when they ask for that state", async () => {
    const src = createMachine({
      context: { word: 'old' },
      exit: publish(said, ({ context }) => context.word),
      after: { 5: { actions: [assign({ word: 'child' }), sendParent({ type: 'next' })] } },
    });
    const states = {
      a: { invoke: { src }, exit: say('a'), on: { next: 'b' } },
      b: { entry: say('b') },
    };
    expect((await drive({ initial: 'a', states })).heard).toEqual(['child', 'a', 'b']);
  });

  it('run their exits once when they reach the parent in mid-transition', async () => {
    const src = createMachine({
      context: ({ input }) => input,
      initial: 'x',
      states: {
        x: {
          exit: [({ context }) => context.parent.send({ type: 'next' }), say('x')],
          after: { 5: 'y' },
        },
        y: { exit: say('y') },
      },
    });
    const invoke = { src, input: ({ self }) => ({ parent: self }) };
    const states = { a: { invoke, on: { next: 'b' } }, b: {} };
    expect((await drive({ initial: 'a', states })).heard).toEqual(['x', 'y']);
  });

  it('have the same path in every run when they are spawned without an id', async () => {
    const paths = [];
    const config = { entry: spawnChild(fromTask((task) => paths.push(task.path))) };
    await drive(config);
    await drive(config);
    expect(paths).toEqual(['app/node/m/task', 'app/node/m/task']);
  });
});

describe('failure', () => {
  it('leaves nothing running after a throwing action', async () => {
    const events = [];
    const callback = fromCallback(() => () => events.push('callback stopped'));
    const task = fromTask(async (scope) => {
      await scope.cancelled;
      events.push('task cancelled');
    });
    const config = { invoke: [{ src: callback }, { src: task }], on: { go: { actions: boom } } };
    expect((await drive(config, sendGo)).outcome.status).toBe('failed');
    expect(events).toEqual(['callback stopped', 'task cancelled']);
  });

  it.each([
    ['at its start', { initial: 'a', states: { a: { always: 'b' }, b: { always: 'a' } } }],
    ['on "go"', { on: { go: { actions: raise({ type: 'go' }) } } }],
  ])('names an eventless cycle %s', async (where, config) => {
    const { error } = (await drive(config, sendGo)).outcome;
    expect([error.code, error.message]).toEqual([
      'EVENTLESS_CYCLE',
      expect.stringContaining(where),
    ]);
  });
});

describe('invocations', () => {
  const slowToStop = (events) => async (scope) => {
    events.push(`start ${scope.now()}`);
    scope.defer(async (cleanup) => {
      await cleanup.sleep(100);
      events.push(`clean ${cleanup.now()}`);
    });
    await scope.cancelled;
    return 'late';
  };

  it.each([
    ['task', (work) => fromTask(work)],
    ['node', (work) => fromNode(defineNode('child', work))],
  ])('never overlaps the runs of a re-entered %s, nor delivers a late result', async (_, from) => {
    const events = [];
    const invoke = { src: from(slowToStop(events)), onDone: { actions: say('done') } };
    const config = {
      initial: 'a',
      states: { a: { invoke, on: { go: { target: 'a', reenter: true } } } },
    };
    const { heard, time } = await drive(config, async (node) => {
      await sendGo(node);
      await sendGo(node);
      await node.sleep(200);
    });
    expect(events).toEqual(['start 0', 'clean 100', 'start 100', 'clean 320']);
    expect([heard, time]).toEqual([[], 320]);
  });

  it('calls a service, pursues a goal with feedback, and awaits the cleanup of both', async () => {
    const [double, dig, events] = [defineService('double'), defineGoal('dig'), []];
    const tell = publish(said, ({ event }) => String(event.output ?? event.data));
    const { heard, time } = await drive(
      {
        initial: 'idle',
        states: {
          idle: { on: { go: 'calling' } },
          calling: {
            invoke: {
              src: fromService(double),
              input: 21,
              onDone: { target: 'digging', actions: tell },
            },
          },
          digging: { invoke: { src: fromGoal(dig) }, on: { 'dig/feedback': { actions: tell } } },
        },
      },
      async (node) => {
        node.serve(double, (value) => 2 * value);
        node.serve(dig, (_, scope, feedback) => (feedback('half'), slowToStop(events)(scope)));
        await sendGo(node);
      },
    );
    expect([heard, events, time]).toEqual([['42', 'half'], ['start 0', 'clean 110'], 110]);
  });

  it('takes onError when the task fails, and fails the node when a cleanup does', async () => {
    const caught = await drive({
      invoke: { src: fromTask(boom), onError: { actions: say('caught') } },
    });
    expect([caught.outcome.status, caught.heard]).toEqual(['cancelled', ['caught']]);
    const src = fromTask((task) => (task.defer(boom), task.cancelled));
    expect((await drive({ invoke: { src } })).outcome.error.message).toBe('boom');
  });
});
