import { readdirSync } from 'node:fs';
import { drawChart } from 'unros/charts';
import { StateMachine } from 'xstate';

const root = new URL('../../', import.meta.url);
export const imageFolder = new URL('docs/images/', root);

/** The picture of each machine in statecharts/, by the name of its file in the manual. */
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
  return images;
}
