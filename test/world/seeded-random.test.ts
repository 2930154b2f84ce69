import { expect, it } from 'vitest';
import { randomSources } from '../../dist/src/world/seeded-random.js';

it('remembers 10,000 paths, and past that goes on with new numbers that still repeat by seed', () => {
  const drawsAround = (others) => {
    const sourceOf = randomSources(1);
    const first = sourceOf('a')();
    for (let n = 0; n < others; n++) sourceOf(`peer-${n}`)();
    return [first, sourceOf('a')()];
  };
  expect(drawsAround(9999)).toEqual(drawsAround(0));
  expect(drawsAround(10_000)).toEqual(drawsAround(10_000));
  expect(drawsAround(0)).not.toContain(drawsAround(10_000)[1]);
});
