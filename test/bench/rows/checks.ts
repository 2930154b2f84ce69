import { defineMachineNode, defineTopic, publish } from 'unros';
import { checkNode } from 'unros/testing';
import { createMachine } from 'xstate';
import { figure, median, timed, verify, type Row } from '../row.js';

const command = defineTopic<string>('command');
const wheels = defineTopic<number>('wheels');

/** Jobs of ten states each. A job's steps follow on a message or a timer; any can be aborted. */
function chartOf(size: number, shape: 'wide' | 'deep') {
  const jobs = size / 10;
  const job = (index: number) => {
    const after = index + 1 < jobs && shape === 'deep' ? `#job${index + 1}` : '#idle';
    // The root and the idle state count among the first job's ten.
    const length = index === 0 ? 7 : 9;
    const steps = Array.from({ length }, (_, step) => {
      const target = step + 1 < length ? `step${step + 1}` : after;
      const next = { command: { guard: ({ event }) => event.data === 'next', target } };
      return [`step${step}`, step % 2 ? { after: { 100: target } } : { on: next }];
    });
    return {
      id: `job${index}`,
      initial: 'step0',
      entry: publish(wheels, () => 1),
      exit: publish(wheels, () => 0),
      on: { command: { guard: ({ event }) => event.data === 'abort', target: '#idle' } },
      states: Object.fromEntries(steps),
    };
  };
  const names = Array.from({ length: jobs }, (_, index) => `job${index}`);
  const starts = shape === 'wide' ? names : names.slice(0, 1);
  const start = starts.map((target) => ({ guard: ({ event }) => event.data === target, target }));
  const machine = createMachine({
    initial: 'idle',
    states: {
      idle: { id: 'idle', on: { command: start } },
      ...Object.fromEntries(names.map((name, index) => [name, job(index)])),
    },
  });
  const messages = ['next', 'abort', ...starts].map((text) => [command, text] as const);
  return { node: defineMachineNode('robot', machine, { subscribe: [command] }), messages };
}

async function secondsToCheck(size: number, shape: 'wide' | 'deep', rounds: number) {
  const { node, messages } = chartOf(size, shape);
  const atEnd = (run) => !run.messages(wheels).at(-1);
  const times = [];
  for (let round = 0; round < rounds; round++) {
    const check = async () =>
      verify((await checkNode(node, { messages, atEnd })).states.covered.length, size);
    times.push((await timed(check)) / 1000);
  }
  return median(times);
}

export default async function measure(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [shape, text] of [
    ['wide', 'jobs side by side'],
    ['deep', 'one long chain'],
  ] as const) {
    const small = await secondsToCheck(50, shape, 3);
    const large = await secondsToCheck(500, shape, 1);
    rows.push(
      {
        work: `Checking 50 states, ${text}`,
        peer: '',
        target: 'seconds',
        measured: `${figure(small)} s`,
        met: small < 10,
      },
      {
        work: `Checking 500 states, ${text}`,
        peer: '50 states',
        measured: `${figure(large / small)}× the time (${figure(large)} s)`,
      },
    );
  }
  return rows;
}
