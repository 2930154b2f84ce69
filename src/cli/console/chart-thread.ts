// The thread in which the console's charts are laid out.
import { parentPort } from 'node:worker_threads';
import { drawChart, type ChartSubject } from '../../charts/draw.js';
import { messageOf } from '../../runtime/errors.js';

export type Drawn = { readonly svg: string } | { readonly error: string };

const reply = (drawn: Drawn): void => parentPort!.postMessage(drawn);

parentPort!.on('message', (subject: ChartSubject) => {
  drawChart(subject).then(
    (svg) => reply({ svg }),
    (error) => reply({ error: messageOf(error) }),
  );
});
