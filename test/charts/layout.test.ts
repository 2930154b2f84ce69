import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createMachine } from 'xstate';
import { appDiagram } from '../../dist/src/charts/app-diagram.js';
import { machineDiagram } from '../../dist/src/charts/machine-diagram.js';
import { outlineMachine } from '../../dist/src/machines/outline.js';
import { faultsOf } from './geometry.js';
import { awkwardNames, largeMachine, mission, roverOutline } from './machines.js';

const faultsOfMachine = (machine) => faultsOf(machineDiagram(outlineMachine(machine)));

/** States nested at random, with transitions from anywhere to anywhere. */
const anyMachine = fc
  .record({
    states: fc.array(fc.tuple(fc.nat(), fc.nat(9), fc.nat(24)), { maxLength: 12, size: 'max' }),
    transitions: fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(50)), { maxLength: 16, size: 'max' }),
  })
  .map(({ states, transitions }) => {
    const all = [{ id: 'root', on: {}, states: {} }];
    states.forEach(([parentIndex, kind, length], index) => {
      const parents = all.filter(({ type }) => type !== 'history');
      const parent = parents[parentIndex % parents.length];
      const key = `s${index}${'x'.repeat(length)}`;
      const type = kind === 0 ? 'parallel' : kind === 1 && parent.initial ? 'history' : undefined;
      parent.initial ??= key;
      parent.states[key] = { id: key, type, on: {}, states: {}, entry: kind === 2 ? key : [] };
      all.push(parent.states[key]);
    });
    transitions.forEach(([from, to, length], index) => {
      all[from % all.length].on[`E${index}${'E'.repeat(length)}`] = `#${all[to % all.length].id}`;
    });
    return all[0];
  });

describe('a layout has no overlapping labels and no arrow through a box', () => {
  it.each([
    ['a machine with every feature', mission],
    ['names in many scripts', awkwardNames],
    ['a machine without states', createMachine({})],
    ['200 states', largeMachine(20)],
  ])('for %s', async (_, machine) => {
    expect(await faultsOfMachine(machine)).toEqual([]);
  });

  it('for an app', async () => {
    expect(await faultsOf(appDiagram(roverOutline))).toEqual([]);
  });

  it('for machines made at random', async () => {
    await fc.assert(
      fc.asyncProperty(anyMachine, async (config) => {
        expect(await faultsOfMachine(createMachine(config))).toEqual([]);
      }),
      { seed: 6, numRuns: 30, endOnFailure: true },
    );
  });
});
