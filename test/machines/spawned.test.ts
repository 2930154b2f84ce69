import { defineGoal, defineMachineNode, defineTopic, fromGoal, publish } from 'unros';
import { describe, expect, it } from 'vitest';
import { assign, createMachine, enqueueActions, fromCallback, raise } from 'xstate';
import { spawnChild, stopChild } from 'xstate';
import { inNode } from '../support/simulated.js';

const said = defineTopic<string>('said');
const dig = defineGoal('dig');
const say = (text: string) => publish(said, () => text);
const boom = () => {
  throw new Error('boom');
};

/** Runs a machine for 100 ms, then cancels it. */
async function run(config, actors = {}) {
  const heard: string[] = [];
  const { logs } = await inNode(async (node) => {
    node.on(said, (text) => heard.push(text));
    node.serve(dig, (_, scope, feedback) => (feedback(1), scope.cancelled));
    const machine = defineMachineNode('m', createMachine(config, { actors }));
    const handle = node.add(machine, { onFailure: 'continue' });
    await node.sleep(100);
    await handle.cancel();
  });
  const count = (level) => logs.filter((record) => record.level === level).length;
  expect(count('warn')).toBe(0);
  return { heard, errors: count('error') };
}

const id = 'child';
const ways = {
  'by name': () => ({ entry: spawnChild('child', { id }) }),
  'by spawnChild': (src) => ({ entry: spawnChild(src, { id }) }),
  'in assign': (src) => ({ entry: assign({ ref: ({ spawn }) => spawn(src, { id }) }) }),
  'in enqueueActions': (src) => ({
    entry: enqueueActions(({ enqueue }) => enqueue.spawnChild(src, { id })),
  }),
  'in the context factory': (src) => ({ context: ({ spawn }) => ({ ref: spawn(src, { id }) }) }),
  'in a later transition': (src) => ({
    entry: raise({ type: 'now' }, { delay: 1 }),
    on: { now: { actions: assign({ ref: ({ spawn }) => spawn(src, { id }) }) } },
  }),
};

describe.each(Object.entries(ways))('a machine that is spawned %s', (_, spawning) => {
  const spawn = (config, parent = {}) => {
    const child = createMachine(config);
    return run({ ...spawning(child), ...parent }, { child });
  };
  const nested = { initial: 'a', exit: say('root'), states: { a: { exit: say('a') } } };

  it.each([
    ['its node is cancelled', {}, 0],
    ['its parent stops it', { after: { 10: { actions: stopChild(id) } } }, 0],
    ['its parent fails', { after: { 10: { actions: boom } } }, 1],
    [
      'its parent ends',
      { initial: 'a', states: { a: { after: { 10: 'z' } }, z: { type: 'final' } } },
      0,
    ],
  ])('runs its exit actions once when %s', async (_, parent, errors) => {
    expect(await spawn(nested, parent)).toEqual({ heard: ['a', 'root'], errors });
  });

  it('runs the exits of the states that it has moved to, and keeps its history', async () => {
    const { heard } = await spawn({
      context: { n: 1 },
      initial: 'a',
      states: {
        a: {
          initial: 'x',
          states: {
            x: { always: 'y' },
            y: { always: { guard: ({ context }) => context.n === 1, target: '#b' } },
            last: { type: 'history' },
          },
          exit: publish(said, ({ context, self }) => `a${context.n}${self.id}`),
        },
        b: {
          id: 'b',
          exit: say('b'),
          after: { 5: { target: 'a.last', actions: assign({ n: 2 }) } },
        },
      },
    });
    expect(heard).toEqual(['a1child', 'b', 'a2child']);
  });

  it.each([
    ['its first entry action', { entry: boom }],
    ['a later action', { after: { 5: { actions: boom } } }],
  ])('runs its exit actions once when %s throws', async (_, fault) => {
    const config = { ...nested, states: { a: { ...nested.states.a, ...fault } } };
    expect(await spawn(config)).toEqual({ heard: ['a', 'root'], errors: 1 });
  });

  it('runs the exits of the machines that it starts, and gets the feedback of its goals', async () => {
    const { heard } = await spawn({
      entry: spawnChild(createMachine({ exit: say('spawned') })),
      invoke: [{ src: createMachine({ exit: say('invoked') }) }, { src: fromGoal(dig) }],
      on: { 'dig/feedback': { actions: say('feedback') } },
      exit: say('own'),
    });
    expect(heard).toEqual(['feedback', 'invoked', 'own', 'spawned']);
  });
});

it.each([
  ['no id', {}],
  ['the same id', { id }],
])('stops each of several actors that are spawned with %s', async (_, options) => {
  let running = 0;
  const callback = fromCallback(() => (running++, () => running--));
  const machine = createMachine({ exit: say('out') });
  const entry = [callback, machine, machine].map((src) => spawnChild(src, options));
  expect([(await run({ entry })).heard, running]).toEqual([['out', 'out'], 0]);
});
