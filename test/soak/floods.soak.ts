import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startBroker } from '../support/broker.js';
import { describeWith } from '../support/needs.js';
import { start } from '../support/processes.js';
import { isShort, report, sized } from './size.js';
import { samplesIn, trendOf } from './usage.js';

const script = join(import.meta.dirname, 'fixtures/flood.ts');
/** A full subscription holds 4 MiB of these messages, and about 30 MiB are sent each second. */
const MAX_HEAP_MIB = 64;
const MAX_RSS_GROWTH_MIB = 64;

async function flood(route: string, ...broker: string[]) {
  const args = ['--expose-gc', '--import', 'tsx', script, route, String(sized(20_000, 1500))];
  const { code, output } = await start(process.execPath, [...args, ...broker]).exited;
  expect(code, output).toBe(0);
  const { sent, delivered, dropped } = JSON.parse(/^result (.*)/m.exec(output)[1]);
  const logged = [...output.matchAll(/Dropped (\d+)/g)].reduce((sum, [, n]) => sum + +n, 0);
  const samples = samplesIn(output);
  const heap = Math.max(...samples.map(({ heapMiB }) => heapMiB));
  const { early, late } = trendOf(samples, 'rssMiB');
  const memory = `heap at most ${Math.round(heap)} MiB, resident ${Math.round(early)} → ${Math.round(late)} MiB`;
  report(`Flood ${route}: ${sent} sent, ${delivered} delivered, ${dropped} dropped; ${memory}`);
  expect({ sent, logged }).toEqual({ sent: delivered + dropped, logged: dropped });
  expect(dropped).toBeGreaterThan(isShort ? 0 : delivered);
  expect(heap).toBeLessThan(MAX_HEAP_MIB);
  if (!isShort) expect(late - early).toBeLessThan(MAX_RSS_GROWTH_MIB);
}

it.each(['in the thread', 'to a thread', 'from a thread'])(
  'a tenfold flood %s is bounded, and delivered or counted',
  (route) => flood(route),
);

describeWith(['nats-server'], 'a tenfold flood over NATS', () => {
  it('is bounded, and delivered or counted', async () =>
    flood('over NATS', (await startBroker()).url));
});
