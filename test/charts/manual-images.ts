import { readdirSync } from 'node:fs';
import { drawChart } from 'unros/charts';
import { StateMachine } from 'xstate';
import { navigateMachine } from '../../dist/actors/navigation/navigate-machine.js';
import { missionChart } from '../../docs/examples/rover/mission.js';
import { velocity } from '../../docs/examples/rover/topics.js';

const root = new URL('../../', import.meta.url);
export const imageFolder = new URL('docs/images/', root);

/** The picture of each machine in statecharts/ and of the rover's two, by its file's name. */
export async function drawManualImages() {
  const images = new Map<string, string>();
  const sources = readdirSync(new URL('statecharts', root)).filter((name) => name.endsWith('.ts'));
  for (const source of sources) {
    const built = new URL(`dist/statecharts/${source.replace(/ts$/, 'js')}`, root);
    for (const machine of Object.values(await import(built.href))) {
      if (!(machine instanceof StateMachine)) continue;
      const name = `${machine.id}.svg`;
      if (images.has(name)) throw new Error(`Two machines have the id ${machine.id}`);
      images.set(name, await drawChart(machine));
    }
  }
  const navigate = navigateMachine({}, { velocity, maxRecoveries: 3, replanEveryMs: 2000 });
  for (const machine of [navigate, missionChart]) {
    images.set(`${machine.id}.svg`, await drawChart(machine));
  }
  return images;
}
