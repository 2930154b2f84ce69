// What an open console costs an app that has no time to spare: it passes small messages as fast
// as it can, beside a 1 kHz topic that a real page shows and plots.
import { chromium } from 'playwright-core';
import { defineApp, defineNode, defineTopic, runApp, type Scope } from 'unros';
import { openLiveConsole } from '../../../dist/src/cli/console/live-console.js';
import { Sessions } from '../../../dist/src/cli/control/sessions.js';
import { findProgram } from '../../support/programs.js';
import { imuSample, type Imu } from '../fixtures.js';
import { figure, interleave, verify, type Row } from '../row.js';

const ROUND_MS = 500;
const BURST = 500;
const [imu, work] = [defineTopic<Imu>('imu'), defineTopic<Imu>('work')];

/** Messages for each second of this process's time, so that the browser's own is left out. */
async function throughput(node: Scope) {
  let [sent, handled] = [0, 0];
  const handling = node.on(work, () => void handled++);
  const before = process.cpuUsage();
  for (const end = node.now() + ROUND_MS; node.now() < end || handled < sent; await node.yield()) {
    if (handled < sent) continue;
    for (let n = 0; n < BURST; n++) node.publish(work, imuSample(sent++));
  }
  const { user, system } = process.cpuUsage(before);
  handling.cancel();
  verify(handled, sent);
  return handled / ((user + system) / 1e6);
}

export default async function measure(): Promise<Row[]> {
  const row = { work: 'A saturated app, with the console open on a 1 kHz topic', peer: 'no page' };
  const executablePath = findProgram('chromium');
  if (!executablePath) return [{ ...row, measured: 'not measured: it needs chromium' }];
  const browser = await chromium.launch({ executablePath });
  const sessions = new Sessions();
  const { link, attach, close } = await openLiveConsole(sessions, {});

  let rates: number[];
  const bench = defineNode('bench', async (node) => {
    attach(node);
    node.every(1, () => node.publish(imu, imuSample(node.now())));
    node.on(imu, () => {});
    const page = await browser.newPage();
    const open = async () => {
      await page.goto(link);
      await page.getByRole('button', { name: 'imu', exact: true }).click();
      await page.getByLabel('Plot imu stamp').click();
      await page.locator('.unros-chart').waitFor();
      const shown = () => page.locator('#plots output').textContent();
      const first = await shown();
      const rate = await throughput(node);
      verify((await shown()) !== first, true);
      await page.goto('about:blank');
      while (sessions.open.size > 0) await node.sleep(10);
      return rate;
    };
    rates = await interleave([() => throughput(node), open], 21, true);
  });
  const options = { logDir: false, logLevel: 'warn', signals: false } as const;
  const { code } = await runApp(
    defineApp('bench', (app) => app.add(bench)),
    options,
  );
  close();
  await browser.close();
  verify(code, 0);

  const [alone, watched] = rates!;
  const millions = `${figure(watched / 1e6)} against ${figure(alone / 1e6)} million a second`;
  const measured = `${figure((100 * watched) / alone)}% of its throughput (${millions})`;
  return [{ ...row, target: 'at least 90%', measured, met: watched >= 0.9 * alone }];
}
