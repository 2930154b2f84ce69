import { defineApp } from 'unros';
import { Runtime } from '../../../dist/src/runtime/runtime.js';
import { RealWorld } from '../../../dist/src/world/real-world.js';
import { SimulatedWorld } from '../../../dist/src/world/simulated-world.js';
import { scratchFolder } from '../../support/processes.js';

/** Runs a set-up to its end, with a run folder. `problems` are its warnings and errors. */
export async function run(setup, isReal = false) {
  const world = isReal ? new RealWorld() : new SimulatedWorld(1);
  const folder = scratchFolder();
  const problems = [];
  const write = ({ level, message }) => /warn|error/.test(level) && problems.push(message);
  let exit;
  const exited = new Promise((resolve) => (exit = resolve));
  const runtime = new Runtime(defineApp('robot', setup), { world, folder, write, exit });
  runtime.start();
  while (!isReal && !runtime.shutdown.isOver) {
    if (!(await world.step(1e9))) throw new Error('The app never ended');
  }
  const { code } = await exited;
  world.close();
  return { code, folder, problems };
}
