import { defineApp, defineNode, defineTopic, runApp } from 'unros';
import { describe, expect, it, onTestFinished, vi } from 'vitest';

const quiet = { logDir: false, logLevel: 'silent', signals: false } as const;
const appOf = (body) => defineApp('app', (app) => app.add(defineNode('node', body)));

describe('stopping an app from outside', () => {
  it.each([
    ['a signal', () => AbortSignal.timeout(5)],
    ['a signal that has aborted', () => AbortSignal.abort()],
    ['a promise', () => Promise.resolve()],
  ])('happens on %s', async (_, trigger) => {
    const app = appOf((node) => node.cancelled);
    expect(await runApp(app, { ...quiet, stopOn: trigger() })).toEqual({ code: 0 });
  });

  it('says whether the wait was cut short, and keeps the first code', async () => {
    let [release, started] = [];
    const gate = new Promise((resolve) => (release = resolve));
    const hasStarted = new Promise((resolve) => (started = resolve));
    const run = runApp(
      appOf(() => (started(), gate)),
      quiet,
    );
    await hasStarted;
    expect(await run.stop(4, { timeoutMs: 5 })).toEqual({ wasCutShort: true });
    expect(await run.stop(5, { until: AbortSignal.abort() })).toEqual({ wasCutShort: true });
    release();
    expect([await run.stop(6), await run]).toEqual([{ wasCutShort: false, code: 4 }, { code: 4 }]);
  });
});

it('keeps a dozen apps in one process apart, with no warning', async () => {
  const topic = defineTopic('t');
  const heard = Array.from({ length: 12 }, () => []);
  const warn = vi.spyOn(process, 'emitWarning');
  const apps = heard.map((own, index) =>
    appOf(async (node) => {
      node.on(topic, (value) => own.push(value));
      node.publish(topic, index);
      await node.sleep(20);
    }),
  );
  await Promise.all(apps.map((app) => runApp(app, quiet)));
  expect(heard).toEqual(heard.map((_, index) => [index]));
  expect(warn).not.toHaveBeenCalled();
});

describe('real timers', () => {
  it('fire once after a 500 ms stall, report the misses and keep their phase', async () => {
    const ticks = [];
    let origin;
    const body = (node) => {
      origin = node.now();
      node.every(50, ({ missed }) => {
        ticks.push({ missed, at: node.now() - origin });
        if (ticks.length === 1) for (const end = node.now() + 500; node.now() < end;);
        if (ticks.length === 4) node.stop();
      });
      return node.cancelled;
    };
    await runApp(appOf(body), quiet);
    expect(ticks[1].missed).toBeGreaterThanOrEqual(9);
    // However late the machine is, ticks and misses add up to the periods that have passed.
    let periods = 0;
    for (const { missed, at } of ticks) {
      periods += 1 + missed;
      expect(Math.floor(at / 50) - periods).toBeOneOf([0, 1]);
    }
  });

  it.each([-3_600_000, 3_600_000])('ignore a wall clock that is set by %i ms', async (jump) => {
    onTestFinished(() => void vi.useRealTimers());
    let slept;
    const body = async (node) => {
      const [start, sleeping] = [node.now(), node.sleep(50)];
      vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + jump });
      await sleeping;
      slept = node.now() - start;
    };
    await runApp(appOf(body), quiet);
    expect(slept).toBeGreaterThanOrEqual(50);
    expect(slept).toBeLessThan(60_000);
  });
});
