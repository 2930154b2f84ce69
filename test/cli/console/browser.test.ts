import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { chromium, type Browser, type Page } from 'playwright-core';
import { defineTopic } from 'unros';
import { readRecording } from 'unros/actors';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startRadio } from '../../support/broker.js';
import { describeWith } from '../../support/needs.js';
import { unros, until } from '../../support/processes.js';
import { findProgram } from '../../support/programs.js';
import { command, ownSockets, runHere, runProcess } from '../control/apps.js';

describeWith(['chromium'], 'the console in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findProgram('chromium') });
  });
  afterAll(() => browser.close());

  /** Any error in the page fails the test, and so does any request to another server. */
  async function open(link: string, options = {}, prepare?: (page: Page) => Promise<unknown>) {
    const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, ...options });
    const faults: string[] = [];
    page.setDefaultTimeout(45_000);
    page.on('pageerror', (error) => faults.push(String(error)));
    page.on('console', (line) => /Content Security/.test(line.text()) && faults.push(line.text()));
    page.on('request', (request) => {
      if (!request.url().startsWith(new URL(link).origin)) faults.push(request.url());
    });
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await prepare?.(page);
    await page.goto(link);
    return page;
  }

  const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
  const lit = (page: Page, state: string) => page.locator(`.active[data-state$="${state}"]`);
  const shows = (page: Page, selector: string, hasText: string | RegExp) =>
    page.locator(selector, { hasText }).first().waitFor();

  /** How many pixels of a canvas have this colour. */
  const pixels = (page: Page, selector: string, rgb: number[]) =>
    page.locator(selector).evaluate((canvas: HTMLCanvasElement, colour) => {
      const { data } = canvas
        .getContext('2d')
        .getImageData(0, 0, canvas.width || 1, canvas.height || 1);
      let count = 0;
      for (let at = 0; at < data.length; at += 4) {
        if (colour.every((part, offset) => Math.abs(data[at + offset] - part) < 8)) count++;
      }
      return count;
    }, rgb);
  const [BLUE, GREEN, WALL] = [
    [10, 96, 208],
    [26, 127, 55],
    [43, 49, 56],
  ];

  it(
    "watches the rover's chart change, plots a value, stops it, and scrubs its recording",
    { timeout: 180_000 },
    async () => {
      ownSockets();
      const rover = await runProcess('docs/examples/rover/main.ts', [
        '--ui',
        '--set',
        'camera=false',
      ]);
      await rover.waitFor('Driving to the dig zone');
      // A flat battery keeps the rover where it is, however long the page takes to load.
      const flat = unros(['pub', 'battery', '{"percentage": 0.01}', '--rate', '20']);
      const page = await open(await rover.link());
      await page.getByLabel('Chart to show').selectOption('rover/mission');
      await lit(page, 'charging').waitFor();
      await button(page, 'battery').click();
      await button(page, 'Plot battery percentage').click();
      await shows(page, '#plots output', /^0\.01$/);
      await until(async () => (await pixels(page, '#plots canvas', BLUE)) > 5);
      const place = () => page.locator('.legend li', { hasText: /^odom/ }).textContent();
      const first = await place();

      flat.child.kill();
      await lit(page, 'drivingOut').waitFor();
      await shows(page, '.timeline li', /battery.*working\.drivingOut/);
      for (const colour of [WALL, BLUE, GREEN])
        await until(() => pixels(page, 'canvas.map', colour));
      await until(async () => (await place()) !== first);

      await button(page, 'Stop the app').click();
      const { code, output } = await rover.exited;
      expect(output).toContain('All nodes have terminated');
      await shows(page, '[role=status]', `Ended with code ${code}`);

      const folder = join(rover.logDir, readdirSync(rover.logDir)[0]);
      const replay = await open((await unros(['view', folder]).waitFor(/http\S+/))[0]);
      const slider = replay.getByRole('slider');
      await replay.getByLabel('Chart to show').waitFor();
      await slider.press('End');
      await replay.getByLabel('Chart to show').selectOption('rover/mission');
      await lit(replay, 'ended').waitFor();
      await shows(replay, '.log li', 'asked to stop');
      await button(replay, 'battery').click();
      await button(replay, 'Plot battery percentage').click();

      await replay
        .locator('.timeline li', { hasText: 'charging' })
        .first()
        .getByRole('button')
        .click();
      await lit(replay, 'charging').waitFor();
      expect(await replay.locator('.active.leaf').count()).toBe(1);
      expect(await replay.locator('.log').textContent()).not.toContain('asked to stop');

      const levels = [];
      for await (const message of readRecording(folder, { topics: ['battery'] }))
        levels.push(message);
      for (const { timeMs } of [
        levels.find(({ data }) => data.percentage === 0.01),
        levels.at(-2),
      ]) {
        const at = Math.ceil(timeMs);
        const { percentage } = levels.findLast((level) => level.timeMs <= at).data;
        await slider.fill(String(at));
        await shows(replay, '#plots output', new RegExp(`^${Number(percentage.toPrecision(6))}$`));
      }
      expect(await button(replay, 'Stop the app').count()).toBe(0);
      await button(replay, 'Play').click();
      await lit(replay, 'ended').waitFor();
    },
  );

  it('shows text as text, with pictures, restarts, filters, settings and the graph', async () => {
    const { link, node, logs } = await runHere({ ui: true });
    const page = await open(link, { colorScheme: 'dark' });
    await lit(page, 'closed').waitFor();
    await command('pub', 'open', 'true');
    await shows(page, '.leaf.active', '<b>開</b>');
    await button(page, 'notes').click();
    await shows(page, '#message td', '<img src=x');
    await shows(page, '.log li', '<img src=x onerror="document.title=1">\\u001b');
    await until(() => pixels(page, 'canvas.camera', [10, 200, 30]));

    await page.getByLabel('Log level').selectOption('debug');
    await page.getByLabel('Filter the log').fill('calibrated');
    await shows(page, '.log', /^\S+ sensor debug: Sensor calibrated$/);

    const target = page.getByLabel('target', { exact: true });
    await target.fill('99');
    await target.press('Enter');
    await shows(page, '#settings [role=alert]', '40');
    await target.fill('25');
    await target.press('Enter');
    await logs('target is now 25');

    node.publish(defineTopic('fan/speed'), { rpm: 13 });
    await shows(page, '[data-path="greenhouse/roof/pump"]', '1 restart');
    node.on(defineTopic('flood'), () => {}, { capacity: 1 });
    for (const n of [1, 2, 3]) node.publish(defineTopic('flood'), n);
    await shows(page, 'tr[data-topic=flood] .bad', '2');

    await page.getByLabel('Chart to show').selectOption('');
    await page
      .locator('.arrow[data-from="greenhouse/sensor"][data-to="air/climate"]')
      .waitFor({ state: 'attached' });
    expect(await page.locator('img, b').count()).toBe(0);
    expect(await page.title()).toBe('greenhouse · unros');
    expect(await page.content()).not.toContain('hunter2');
  });

  it('fits a phone, and cancels and stops by keyboard, showing whom the app waits for', async () => {
    const { link, node, ended } = await runHere({ ui: true });
    const page = await open(link, {
      viewport: { width: 360, height: 700 },
      isMobile: true,
      hasTouch: true,
    });
    await lit(page, 'closed').waitFor();
    const tabTo = async (name: string) => {
      const isFocused = () => button(page, name).evaluate((it) => it === document.activeElement);
      await until(async () => (await page.keyboard.press('Tab'), isFocused()));
    };
    page.on('dialog', (dialog) => dialog.accept());
    await tabTo('Cancel greenhouse/roof/pump');
    await page.keyboard.press('Enter');
    await shows(page, '[data-path="greenhouse/roof/pump"]', 'cancelled');
    await tabTo('air/climate');
    await page.keyboard.press('Enter');
    await tabTo('Plot air/climate air.celsius');
    await page.keyboard.press('Space');
    await shows(page, '#plots output', '21.5');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

    node.publish(defineTopic('notes'), 'hold');
    await tabTo('Stop the app');
    await page.keyboard.press('Enter');
    await shows(page, '.notice', /^Waiting for greenhouse\/boiler$/);
    node.publish(defineTopic('release'), true);
    await shows(page, '[role=status]', 'Ended with code 0');
    expect(await ended).toBe(0);
  });

  it('says when the link is silent or lost, and comes back by itself', async () => {
    const { link, node } = await runHere({ ui: true });
    const { port, search } = new URL(link);
    const radio = await startRadio(Number(port));
    const page = await open(`http://127.0.0.1:${new URL(radio.url).port}/${search}`, {}, (blank) =>
      blank.addInitScript(`window.sockets = [];
        WebSocket = class extends WebSocket { constructor(url) { super(url); sockets.push(this); } };`),
    );
    await lit(page, 'closed').waitFor();
    radio.fade();
    await shows(page, '[role=status]', 'The app is not answering');
    radio.recover();
    await shows(page, '[role=status]', 'Running');

    await page.context().setOffline(true);
    await page.evaluate('sockets[0].close()');
    await shows(page, '[role=status]', 'Disconnected');
    node.publish(defineTopic('open'), true);
    await page.context().setOffline(false);
    await shows(page, '.leaf.active', '開');
    expect(await page.evaluate('sockets.length')).toBeGreaterThan(1);
    expect(await button(page, 'Stop the app').isEnabled()).toBe(true);
  });
});
