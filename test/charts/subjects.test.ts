import fc from 'fast-check';
import {
  defineApp,
  defineMachineNode,
  defineNode,
  defineSettings,
  defineTopic,
  publish,
} from 'unros';
import { drawChart } from 'unros/charts';
import { describe, expect, it } from 'vitest';
import { createMachine } from 'xstate';
import { z } from 'zod';
import { outlineMachine } from '../../dist/src/machines/outline.js';
import { mission } from './machines.js';

const mermaid = (subject) => drawChart(subject, { format: 'mermaid' });

describe('drawChart', () => {
  it('draws a machine node as its machine, and its topics in an app', async () => {
    const [bump, stop] = [defineTopic('bump'), defineTopic('stop')];
    const machine = createMachine({ on: { bump: { actions: publish(stop, () => true) } } });
    const node = defineMachineNode('reflex', machine, { subscribe: [bump] });
    expect(await mermaid(node)).toContain('bump / publish stop');
    expect(await mermaid(defineApp('app', (app) => app.add(node)))).toMatch(
      /n1\["reflex"\]\s+n2\(\["stop"\]\)\s+n3\(\["bump"\]\)[^]*n1 --> n2\s+n3 --> n1/,
    );
  });

  it("gives an app's set-up its settings", async () => {
    const settings = defineSettings(z.object({ tool: z.string().default('drum') }));
    const setUp = (app) => app.add(defineNode(app.settings(settings).tool, () => {}));
    const app = defineApp('app', setUp, { settings });
    expect(await mermaid(app)).toContain('drum');
    expect(await drawChart(app, { format: 'mermaid', set: ['tool=auger'] })).toContain('auger');
  });

  it('says why a function node, or anything else, has no chart', async () => {
    await expect(mermaid(defineNode('pilot', () => {}))).rejects.toThrow('Draw the app');
    await expect(mermaid(undefined)).rejects.toThrow('a machine, a machine node or an app');
  });

  it("passes on the error of an app's set-up", async () => {
    const app = defineApp('broken', () => JSON.parse('{'));
    await expect(mermaid(app)).rejects.toThrow(SyntaxError);
  });

  it('finds topics three calls away from a node and no further, and runs no getter', async () => {
    const [near, far] = [defineTopic('near'), defineTopic('far')];
    const fourth = (node) => node.publish(far, 1);
    const third = (node) => [node.publish(near, 1), fourth(node)];
    const second = (node) => third(node);
    const first = (node) => second(node);
    const device = {
      get topic() {
        throw new Error('A getter ran');
      },
    };
    const node = defineNode('node', (node) => [first(node), node.subscribe(device.topic)]);
    const chart = await mermaid(defineApp('app', (app) => app.add(node)));
    expect([chart.includes('near'), chart.includes('far')]).toEqual([true, false]);
  });

  it('draws a node that adds itself once', async () => {
    const node = defineNode('fork', (scope) => scope.add(node));
    const chart = await mermaid(defineApp('app', (app) => app.add(node)));
    expect(chart.match(/fork/g)).toHaveLength(1);
  });

  it('refuses an outline of a later version', async () => {
    await expect(mermaid({ ...outlineMachine(mission), version: 2 })).rejects.toThrow(
      'Update unros',
    );
  });

  it('draws a damaged outline or refuses it clearly', async () => {
    const junk = fc.constantFrom(null, 7, 'mission', ['mission'], [null], {}, undefined);
    const placesIn = (value) =>
      Object.entries(typeof value === 'object' ? value : {}).flatMap(([key, inner]) => [
        [value, key],
        ...placesIn(inner),
      ]);
    await fc.assert(
      fc.asyncProperty(fc.nat(), junk, async (index, value) => {
        const outline = outlineMachine(mission);
        const places = placesIn(outline);
        const [holder, key] = places[index % places.length];
        holder[key] = value;
        const result = await mermaid(outline).catch((error) => error.code ?? error.stack);
        expect(result).toMatch(/^(stateDiagram|INVALID_OUTLINE)/);
      }),
      { seed: 6, numRuns: 500 },
    );
  });
});
