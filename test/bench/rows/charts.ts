import { drawChart } from 'unros/charts';
import { flatMachine, largeMachine } from '../../charts/machines.js';
import { figure, timed, verify, type Row } from '../row.js';

const TARGET_MS = 3000;

async function draw(work: string, machine): Promise<Row> {
  let svg = '';
  const ms = await timed(async () => (svg = await drawChart(machine)));
  verify(svg.match(/data-state=/g).length, 201);
  const measured = `${figure(ms / 1000)} s`;
  return { work, peer: '', target: 'under 3 s', measured, met: ms < TARGET_MS };
}

// Once each, with no warming up: a user draws a chart once.
export default async () => [
  await draw('A chart of 200 states in 20 groups, with the loading of elkjs', largeMachine(20)),
  await draw('A chart of 200 states side by side, with 400 transitions', flatMachine(200)),
];
