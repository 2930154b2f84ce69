import { chromium } from 'playwright-core';
import { drawChart } from 'unros/charts';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { outlineMachine } from '../../dist/src/machines/outline.js';
import { describeWith } from '../support/needs.js';
import { findProgram } from '../support/programs.js';
import { contains, overlap } from './geometry.js';
import { awkwardNames, mission, roverOutline } from './machines.js';

describeWith(['chromium'], 'an SVG chart in a browser', () => {
  let browser, page;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findProgram('chromium') });
    page = await browser.newPage();
  });
  afterAll(() => browser.close());

  // Opened as a file of its own, so that it must be well-formed XML.
  const show = async (subject, options?) =>
    page.goto(`data:image/svg+xml,${encodeURIComponent(await drawChart(subject, options))}`);
  const texts = () => page.locator('text').allTextContents();
  const valuesOf = (name) =>
    page.$$eval(`[${name}]`, (all, name) => all.map((each) => each.getAttribute(name)), name);
  const styleOf = (selector, property) =>
    page.$eval(selector, (each, property) => getComputedStyle(each)[property], property);

  it.each([
    ['a machine', mission],
    ['names in many scripts', awkwardNames],
    ['an app', roverOutline],
  ])('keeps the text of %s inside its boxes, and apart', async (_, subject) => {
    await show(subject);
    const measured = await page.$$eval('text', (all) =>
      all.map((text) => ({
        name: text.textContent,
        area: text.getBoundingClientRect().toJSON(),
        frame: text.closest('.box,.arrow').querySelector('rect').getBoundingClientRect().toJSON(),
      })),
    );
    expect(measured.length).toBeGreaterThan(10);
    expect(measured.filter(({ area, frame }) => !contains(frame, area))).toEqual([]);
    expect(
      measured.filter((a) => measured.some((b) => a !== b && overlap(a.area, b.area))),
    ).toEqual([]);
  });

  it('shows every kind of transition, action and state', async () => {
    await show(mission);
    expect(await texts()).toEqual(
      expect.arrayContaining([
        'START [hasFix and not batteryLow]',
        'after 30 s',
        'after backOff',
        'always / raise PING',
        'done',
        'error planRoute / report',
        'PING / report',
        'entry / lightsOn',
        'exit / stopMotors, lightsOff',
        'invoke runAuger',
        'H*',
      ]),
    );
    const shapes = ['.initial', '.final', '.parallel', '.region'];
    const counts = await Promise.all(shapes.map((shape) => page.locator(shape).count()));
    expect(counts).toEqual([4, 4, 1, 2]);
  });

  it('keeps markup in names as text', async () => {
    await show(awkwardNames);
    expect(await page.locator('script,img,parsererror').count()).toBe(0);
    expect(await texts()).toEqual(
      expect.arrayContaining(['<script>alert("x")</script>', 'a<b>&"c\'', '開始 & 走行']),
    );
  });

  it('tags states and transitions with their ids, and lights those marked active', async () => {
    const outline = outlineMachine(mission);
    await show(outline);
    expect(await valuesOf('data-state')).toEqual(Object.keys(outline.states));
    expect((await valuesOf('data-transition')).sort()).toEqual(
      outline.transitions.map(({ id }) => id).sort(),
    );
    for (const [marked, lit] of [
      ['[data-state="mission.idle"]', '[data-state="mission.idle"] > .frame'],
      ['[data-transition="mission.idle#0"]', '[data-from="mission.idle"] > .route'],
    ]) {
      const before = await styleOf(lit, 'stroke');
      await page.$eval(marked, (each) => each.classList.add('active'));
      expect(await styleOf(lit, 'stroke')).not.toBe(before);
    }
  });

  it('tags the nodes and topics of an app', async () => {
    await show(roverOutline);
    expect(await valuesOf('data-node')).toContain('rover/autonomy/pilot');
    expect(await valuesOf('data-topic')).toContain('drive/speed');
  });

  it("follows the viewer's dark setting unless a theme is given", async () => {
    await page.emulateMedia({ colorScheme: 'dark' });
    await show(mission);
    expect(await styleOf('.paper', 'fill')).toBe('rgb(13, 17, 23)');
    await show(mission, { theme: 'light' });
    expect(await styleOf('.paper', 'fill')).toBe('rgb(255, 255, 255)');
  });
});

describe('a Mermaid chart', () => {
  it.each([
    ['mission', mission],
    ['awkward-names', awkwardNames],
    ['rover', roverOutline],
  ])('of %s matches the sample', async (name, subject) => {
    const text = await drawChart(subject, { format: 'mermaid' });
    await expect(text).toMatchFileSnapshot(`fixtures/${name}.mmd`);
  });
});
