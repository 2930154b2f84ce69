import { defineApp, defineNode, defineTopic } from 'unros';
import { checkApp, checkNode, findFailingSeed, simulate } from 'unros/testing';
import { describe, expect, it } from 'vitest';

const wheels = defineTopic<number>('wheels');
const go = defineTopic<number>('go');
const atEnd = (run) => expect(run.messages(wheels).at(-1) ?? 0, 'the wheels').toBe(0);
const appOf = (...nodes) => defineApp('app', (app) => nodes.forEach((node) => app.add(node)));
const ticker = defineNode('ticker', (node) => (node.every(10, () => {}), node.cancelled));

describe('a search over seeds', () => {
  const at100 = (name, speed) =>
    defineNode(name, (node) => node.sleep(100).then(() => node.publish(wheels, speed)));
  const racing = appOf(at100('pilot', 1), at100('bumper', 0));

  it('catches an order-dependent race, with the first seed and the line that repeats it', async () => {
    const { seed, repeat, message, run } = await findFailingSeed(racing, { atEnd, maxSteps: 99 });
    expect(repeat).toBe(`await simulate(app, { seed: ${seed}, maxSteps })`);
    expect(message).toMatch(/the wheels: expected 1 .*\nRepeat it with: await simulate/);
    expect((await simulate(racing, { seed })).traceHash).toBe(run.traceHash);
    expect(run.timeline(wheels).map(({ publisher }) => publisher)).toEqual([
      'app/bumper',
      'app/pilot',
    ]);
    for (let earlier = 1; earlier < seed; earlier++)
      atEnd(await simulate(racing, { seed: earlier }));
  });

  it('finds nothing in a sound app, having tried each seed', async () => {
    const seeds = [];
    const options = { seed: 5, seeds: 3, atEnd: (run) => void seeds.push(run.seed) };
    expect([await findFailingSeed(racing, options), seeds]).toEqual([undefined, [5, 6, 7]]);
  });

  it('counts a crash and a stall as failures', async () => {
    const crash = appOf(defineNode('gps', () => Promise.reject(new Error('no fix'))));
    expect((await findFailingSeed(crash, { atEnd })).message).toContain('app/gps failed: no fix');
    expect(await findFailingSeed(crash, { code: 1, seeds: 2 })).toBeUndefined();
    const stall = appOf(defineNode('idle', (node) => node.cancelled));
    expect((await findFailingSeed(stall)).error).toMatchObject({ code: 'STALLED' });
  });

  it('says so when the failing seed does not repeat', async () => {
    let runs = 0;
    const app = appOf(defineNode('leaky', (node) => node.publish(wheels, ++runs)));
    expect((await findFailingSeed(app, { atEnd })).message).toContain('went another way');
  });
});

describe('cancelling at every scheduling point', () => {
  const pilot = (isSafe) =>
    defineNode('pilot', async (node) => {
      for await (const speed of node.subscribe(go)) {
        if (isSafe) node.defer((cleanup) => cleanup.publish(wheels, 0));
        node.publish(wheels, speed);
        await node.sleep(500);
        node.publish(wheels, 0);
      }
    });
  const messages = [[go, 1] as const];

  it('catches a function node that stops its wheels only when it is left to finish', async () => {
    await expect(checkNode(pilot(false), { messages, atEnd })).rejects.toThrow(
      /when cancelled after step \d.*\n {2}atEnd failed: the wheels.*\n.*\n {2}check\/pilot waits for .*the end of a sleep/,
    );
    const { points, cancelled } = await checkNode(pilot(true), { messages, atEnd });
    expect([cancelled, points > 2]).toEqual([points, true]);
  });

  it('catches an app whose driver stops listening before the last command', async () => {
    const applied = defineTopic<number>('applied');
    const driver = defineNode('driver', async (node) => {
      for await (const speed of node.subscribe(wheels)) node.publish(applied, speed);
    });
    const rover = (isOrdered) =>
      defineApp('rover', (app) => {
        const motors = app.add(driver);
        app.add(pilot(true), { needs: isOrdered ? [motors] : [] });
      });
    const options = {
      script: (sim) => (sim.publish(go, 1), sim.advance(600)),
      atEnd: (run) => !run.messages(applied).at(-1),
    };
    await expect(checkApp(rover(false), options)).rejects.toThrow('atEnd returned false');
    await checkApp(rover(true), options);
  });

  it('catches a cleanup that hangs', async () => {
    const arm = defineNode('arm', async (node) => {
      await node.sleep(10);
      node.defer((cleanup) => cleanup.subscribe(go).next());
      await node.sleep(10);
    });
    await expect(checkApp(appOf(arm))).rejects.toThrow(
      /after step 2.*\n.*deadline of 30000 ms\n.*app\/arm, in its cleanup, waits for a message on "go"/,
    );
  });

  it('holds an invariant after every step', async () => {
    const invariant = (run) => run.time < 30;
    const script = (sim) => sim.advance(50);
    await expect(checkApp(appOf(ticker), { script, invariant })).rejects.toThrow(
      'cancelled at 30 ms',
    );
  });

  it('is incomplete, never a pass, when there are too many points, unless a sample is asked for', async () => {
    const script = (sim) => sim.advance(100);
    const app = appOf(ticker);
    expect(await checkApp(app, { script, maxPoints: 12 })).toMatchObject({
      points: 12,
      cancelled: 12,
    });
    await expect(checkApp(app, { script, maxPoints: 11 })).rejects.toMatchObject({
      code: 'CHECK_INCOMPLETE',
    });
    const times = new Set();
    await checkApp(app, { script, sample: 3, atEnd: (run) => void times.add(run.time) });
    expect(times).toEqual(new Set([0, 50, 100]));
  });
});
