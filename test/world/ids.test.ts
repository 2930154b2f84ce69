import { expect, it } from 'vitest';
import { RealWorld } from '../../dist/src/world/real-world.js';
import { seededIds } from '../../dist/src/world/simulated-world.js';

it('makes no id that a command line would take for a flag', () => {
  const world = new RealWorld();
  const ids = [() => world.id(), seededIds('1')].flatMap((id) => Array.from({ length: 2000 }, id));
  world.close();
  expect(ids.filter((id) => !/^\w[\w-]{11}$/.test(id))).toEqual([]);
});
