import { defineMachineNode, defineTopic, publish } from 'unros';
import { drawChart } from 'unros/charts';
import { checkNode } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import { createMachine } from 'xstate';

const [go, speed] = [defineTopic('go'), defineTopic('speed')];
const setSpeed = (value) => publish(speed, () => value);

const digger = defineMachineNode(
  'digger',
  createMachine({
    id: 'digger',
    initial: 'idle',
    states: {
      idle: { on: { go: 'driving', tow: 'towed' } },
      driving: { entry: setSpeed(1), exit: setSpeed(0), after: { 1000: 'reversing' } },
      reversing: { entry: setSpeed(-1) },
      towed: {},
    },
  }),
  { subscribe: [go] },
);
const messages = [[go, true]];

/** The mark of each state and transition that has one. */
async function marksOf(result) {
  const svg = await drawChart(result);
  const marked = /class="[^"]*(covered|missed|path|failed)" data-(?:state|transition)="(.*?)"/g;
  const marks = Object.fromEntries([...svg.matchAll(marked)].map(([, mark, id]) => [id, mark]));
  return { marks, text: svg.replace(/<style>.*<\/style>|<.*?>/g, '') };
}

describe('the chart of a check', () => {
  it('shows what was covered, what was never reached, and dead ends', async () => {
    const { marks } = await marksOf(await checkNode(digger, { messages }));
    expect(marks).toMatchObject({
      'digger.idle': 'covered',
      'digger.idle#0': 'covered',
      'digger.idle#1': 'missed',
      'digger.towed': 'missed',
      'digger.reversing': 'failed',
    });
  });

  it('cuts its words off after 40 lines', async () => {
    const summary = Array.from({ length: 41 }, (_, index) => `line ${index + 1};`).join('\n');
    const { text } = await marksOf({ ...(await checkNode(digger, { messages })), summary });
    expect(text).toContain('line 40;…');
  });

  it('numbers the failing path as its caption does, and marks where it ends', async () => {
    const atEnd = (run) => {
      if (run.messages(speed).at(-1)) throw new Error('the <wheels> still turn');
    };
    const error = await checkNode(digger, { messages, atEnd }).catch((error) => error);
    const { marks, text } = await marksOf(error);
    expect(marks).toEqual({
      digger: 'path',
      'digger.idle': 'path',
      'digger.idle#0': 'path',
      'digger.driving': 'path',
      'digger.driving#0': 'path',
      'digger.reversing': 'failed',
    });
    const [, step] = /\((\d)\) after 1 s/.exec(text);
    expect(text).toMatch(new RegExp(`${step}\\. [^.]*(1 s|1000 ms)`));
    expect(text).toContain('the &#60;wheels&#62; still turn');
    expect(await drawChart(error, { format: 'mermaid' })).toMatch(/class n\d+ failed/);
  });
});
