import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { createMachine } from 'xstate';
import { activeStates, outlineMachine, transitionIds } from '../../dist/src/machines/outline.js';
import { awkwardNames, mission } from '../charts/machines.js';

describe('the outline of a machine', () => {
  const outline = outlineMachine(mission);
  const from = (source) => outline.transitions.filter((each) => each.source === source);

  it('matches the committed sample of version 1', () => {
    const sample = readFileSync(new URL('fixtures/outline-v1.json', import.meta.url), 'utf8');
    expect(outline).toStrictEqual(JSON.parse(sample));
  });

  it('survives JSON whatever the states are called', () => {
    const awkward = outlineMachine(awkwardNames);
    const copy = JSON.parse(JSON.stringify(awkward));
    expect(Object.entries(copy.states)).toStrictEqual(Object.entries(awkward.states));
    expect(Object.keys(copy.states)).toContain('__proto__');
  });

  it('tells done, error, delayed and eventless transitions apart, without their timers', () => {
    expect(from('mission.planning').map((each) => each.trigger)).toEqual([
      { kind: 'done', actor: 'planRoute' },
      { kind: 'error', actor: 'planRoute' },
      { kind: 'after', delay: 30_000 },
    ]);
    expect(from('mission.working.checking')[1].trigger).toEqual({ kind: 'always' });
    expect(outline.states['mission.planning']).toMatchObject({ entry: [], exit: [] });
  });

  it('spells out combined guards, and leaves an inline one unnamed', () => {
    expect(from('mission.idle')[0].guard).toBe('hasFix and not batteryLow');
    expect(from('mission.working.checking')[0].guard).toBe('binFull or in halted');
    expect(from('mission.halted')[0].guard).toBe('');
  });

  it("finds the id of one of XState's transition objects", () => {
    const [transition] = mission.states.paused.on.RESUME;
    expect(transitionIds(mission).get(transition)).toBe(from('mission.paused')[0].id);
  });

  it('lists the active states of nested and parallel values', () => {
    const value = { working: { digging: { arm: 'down', auger: 'spinning' } } };
    expect(activeStates(outline, value).map((id) => outline.states[id].name)).toEqual(
      'mission working digging arm down auger spinning'.split(' '),
    );
  });

  it('keeps apart two states that share an id', () => {
    const twins = createMachine({ id: 'x', initial: 'a', states: { a: { id: 'x' } } });
    expect(outlineMachine(twins).states.x.children).toEqual(['x (2)']);
  });
});
