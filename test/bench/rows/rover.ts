import { simulate } from 'unros/testing';
import rover from '../../../docs/examples/rover/main.js';
import { figure, median } from '../row.js';

const ARENAS = 200;

export default async () => {
  const [failed, ratios, seconds] = [[], [], []] as number[][];
  for (let seed = 1; seed <= ARENAS; seed++) {
    const start = performance.now();
    const run = await simulate(rover, { seed, settings: { camera: false }, keepLast: 10 });
    ratios.push(run.time / (performance.now() - start));
    seconds.push(run.time / 1000);
    const isComplete = run.logs.some(({ message }) => message === 'Mission complete');
    if (run.code !== 0 || !isComplete) failed.push(seed);
  }
  return [
    {
      work: 'The rover mission, simulated, camera off',
      peer: 'real time',
      target: '200× as fast',
      measured: `${figure(median(ratios))}× as fast (the first run, before any warming up, ${figure(ratios[0])}×)`,
      met: median(ratios) >= 200,
    },
    {
      work: 'Seeded arenas that the rover completes',
      peer: '',
      target: `${ARENAS} of ${ARENAS}`,
      measured:
        `${ARENAS - failed.length} of ${ARENAS}, in ${figure(median(seconds))} s at the median and ` +
        `${figure(Math.max(...seconds))} s at most${failed.length ? `; it fails seeds ${failed}` : ''}`,
      met: failed.length === 0,
    },
  ];
};
