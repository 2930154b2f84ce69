import { defineApp, defineNode, defineTopic, runApp } from 'unros';
import { describe, expect, test } from 'vitest';
import { taskOf } from '../../dist/src/runtime/live-scope.js';
import { registryOf } from '../../dist/src/telemetry/metrics.js';
import { start } from '../support/processes.js';
import { inNode } from '../support/simulated.js';

const linesOf = async (node) =>
  (await node.app.metrics()).split('\n').filter((line) => line && !line.startsWith('#'));
const ownLines = async (node) => (await linesOf(node)).filter((line) => !/^unros_/.test(line));
const warningsIn = (logs) => logs.filter(({ level }) => level === 'warn').map((l) => l.message);
const staying = (name, body) =>
  defineNode(name, async (node) => {
    body(node);
    await node.cancelled;
  });

describe('metrics', () => {
  test('take a prefix from each label above them, and a dimension from each attribute', async () => {
    const engine = staying('engine', (node) => node.metrics.gauge('height').set(7));
    await inNode(async (node) => {
      const top = node.app.name;
      const group = node.group('orchestrator');
      await group.add(engine, { attributes: { epoch: 5 } }).ready;
      await group.add(engine, { attributes: { epoch: 6 } }).ready;
      await node.add(
        staying('left-arm', (arm) => arm.add(engine, { label: false })),
        {
          attributes: { top },
        },
      ).ready;
      node.spawn((task) => (task.metrics.counter('n').inc(), task.cancelled), { label: 'job' });
      await node.sleep(1);
      expect((await ownLines(node)).sort()).toEqual([
        'node_job_n 1',
        'node_left_arm_height{top="app"} 7',
        'node_orchestrator_engine_height{epoch="5"} 7',
        'node_orchestrator_engine_height{epoch="6"} 7',
      ]);
      expect((await node.app.metrics()).match(/# TYPE node_orchestrator\S+ gauge/g)).toHaveLength(
        1,
      );
    });
  });

  test('count, gauge and sort into buckets', async () => {
    await inNode(async (node) => {
      const jams = node.metrics.counter('jams_total', { help: 'Jams\nso far', labels: ['drum'] });
      jams.inc(1, { drum: 'front' });
      jams.inc(2, { drum: 'front' });
      const load = node.metrics.gauge('load');
      load.set(5);
      load.inc(-2);
      const dig = node.metrics.histogram('dig_seconds', { buckets: [1, 10] });
      for (const seconds of [0, 5, 50]) dig.observe(seconds);
      expect(await node.app.metrics()).toContain('# HELP node_jams_total Jams\\nso far\n');
      expect(await ownLines(node)).toEqual([
        'node_dig_seconds_bucket{le="1"} 1',
        'node_dig_seconds_bucket{le="10"} 2',
        'node_dig_seconds_bucket{le="+Inf"} 3',
        'node_dig_seconds_sum 55',
        'node_dig_seconds_count 3',
        'node_jams_total{drum="front"} 3',
        'node_load 3',
      ]);
    });
  });

  test('take any string as a value, and keep each apart', async () => {
    await inNode(async (node) => {
      const seen = node.metrics.counter('seen', { labels: ['a', 'b'] });
      seen.inc(1, { a: 'x,b:y', b: 'z' });
      seen.inc(2, { a: 'x', b: 'y,b:z' });
      seen.inc(3, { a: '"\\\n', b: 'é' });
      expect(await ownLines(node)).toEqual([
        'node_seen{a="x,b:y",b="z"} 1',
        'node_seen{a="x",b="y,b:z"} 2',
        'node_seen{a="\\"\\\\\\n",b="é"} 3',
      ]);
    });
  });

  const inTask = (options, body) => (node) => node.run(({ metrics }) => body(metrics), options);
  const both = (first, second) => inTask({}, (metrics) => (first(metrics), second(metrics)));
  test.each([
    ['a bad name', inTask({}, (m) => m.gauge('a-b')), 'a letter followed by'],
    ['a bad label of its own', inTask({}, (m) => m.gauge('a', { labels: ['_x'] })), 'a letter'],
    ['a bad scope label', inTask({ label: '9' }, () => {}), 'A label must be'],
    ['a bad attribute', inTask({ attributes: { 'a b': 1 } }, () => {}), "An attribute's key"],
    ['falling buckets', inTask({}, (m) => m.histogram('h', { buckets: [2, 1] })), 'that rise'],
    [
      'a missing label value',
      inTask({}, (m) => m.gauge('g', { labels: ['a'] }).set(1)),
      'labels a',
    ],
    [
      'a duplicate',
      both(
        (m) => m.gauge('g'),
        (m) => m.gauge('g'),
      ),
      'registered by app/node',
    ],
    [
      'another type',
      both(
        (m) => m.gauge('g'),
        (m) => m.counter('g'),
      ),
      'clashes with the gauge',
    ],
    [
      "a histogram's line",
      both(
        (m) => m.histogram('h'),
        (m) => m.gauge('h_sum'),
      ),
      'clashes',
    ],
    [
      "a line's histogram",
      both(
        (m) => m.gauge('h_count'),
        (m) => m.histogram('h'),
      ),
      'clashes',
    ],
    [
      'an attribute that clashes with a label',
      inTask({ attributes: { wheel: 1 } }, (m) => m.gauge('g', { labels: ['wheel'] })),
      '"wheel", which clashes with an attribute',
    ],
    [
      "an attribute that clashes with a histogram's buckets",
      inTask({ attributes: { le: 1 } }, (m) => m.histogram('h')),
      '"le", which clashes',
    ],
  ])('refuse %s', async (_, body, message) => {
    await expect(inNode(body)).rejects.toThrow(message);
  });

  test("refuse the runtime's prefix", async () => {
    let outcome;
    const impostor = defineNode('unros', (node) => node.metrics.gauge('nodes'));
    const app = defineApp('app', (setup) => void (outcome = setup.add(impostor).done));
    await runApp(app, { logDir: false, logLevel: 'silent', signals: false });
    expect((await outcome).error.message).toContain('reserved for the runtime');
  });

  test('survive restarts, and leave no series once their node has finished', async () => {
    let runs = 0;
    const flaky = staying('flaky', (node) => {
      node.metrics.gauge('run').set(++runs);
      if (runs < 3) throw new Error('crash');
    });
    await inNode(async (node) => {
      const handle = node.add(flaky, { restart: { when: 'failure' } });
      await node.sleep(60_000);
      const lines = (await linesOf(node)).filter((line) => line.includes('flaky'));
      expect(lines).toEqual(['node_flaky_run 3', 'unros_restarts_total{path="app/node/flaky"} 2']);
      await handle.restart();
      await handle.ready;
      expect(await ownLines(node)).toEqual(['node_flaky_run 4']);
      await handle.cancel();
      expect(await node.app.metrics()).not.toContain('flaky');
    });
  });

  test('skip a bad reading with one warning, and the node goes on', async () => {
    const { logs, value } = await inNode((node) => {
      const [counter, histogram] = [node.metrics.counter('c'), node.metrics.histogram('h')];
      for (const bad of [NaN, -Infinity]) [counter.inc(bad), histogram.observe(bad)].join();
      counter.inc(-1);
      return ownLines(node);
    });
    expect(value).toEqual(expect.arrayContaining(['node_c 0', 'node_h_count 0']));
    expect(warningsIn(logs)).toHaveLength(2);
  });

  test('hold 1,000 series each, and say so when there are more', async () => {
    const { logs, value } = await inNode((node) => {
      const counter = node.metrics.counter('c', { labels: ['id'] });
      for (let id = 0; id <= 1001; id++) counter.inc(1, { id });
      return ownLines(node);
    });
    expect(value).toHaveLength(1000);
    expect(warningsIn(logs)).toEqual([expect.stringContaining('1000 series')]);
  });

  test('include those of a source, and leave out a source that fails or hangs', async () => {
    await inNode(async (node) => {
      const { sources } = registryOf(taskOf(node));
      const values = [{ labels: { side: 'far' }, value: 2 }];
      node.metrics.gauge('g').set(1);
      sources.add(async () => [{ name: 'node_g', help: 'g', type: 'gauge', values }]);
      sources.add(() => Promise.reject(new Error('gone')));
      sources.add(() => new Promise(() => {}));
      expect(await ownLines(node)).toEqual(['node_g 1', 'node_g{side="far"} 2']);
    });
  });
});

describe('the built-in metrics', () => {
  test('give nodes by state, messages, drops and queue depth', async () => {
    const topic = defineTopic('scan "front"');
    await inNode(async (node) => {
      const slow = node.add(staying('slow', (self) => self.defer((cleanup) => cleanup.sleep(10))));
      await slow.ready;
      void slow.cancel();
      node.subscribe(topic, { capacity: 2 });
      for (let count = 0; count < 5; count++) node.publish(topic, count);
      expect(await linesOf(node)).toEqual([
        'unros_drops_total{topic="scan \\"front\\""} 3',
        'unros_messages_total{topic="scan \\"front\\""} 5',
        'unros_nodes{state="active"} 1',
        'unros_nodes{state="cancelling"} 1',
        'unros_queue_depth{topic="scan \\"front\\""} 2',
      ]);
    });
  });

  test('show a stall of the event loop', async () => {
    let text;
    const staller = defineNode('staller', async (node) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
      await node.sleep(5);
      text = await node.app.metrics();
    });
    const app = defineApp('app', (setup) => setup.add(staller));
    await runApp(app, { logDir: false, logLevel: 'silent', signals: false });
    const lag = /unros_event_loop_lag_seconds\{stat="max"\} (.*)/.exec(text)[1];
    expect(Number(lag)).toBeGreaterThanOrEqual(0.19);
  });
});

test('an app that uses no metrics or spans loads neither library', async () => {
  const script = `
    import { createRequire } from 'node:module';
    import { defineApp, defineNode, runApp } from 'unros';
    const loaded = () => /prom-client|opentelemetry/.test(Object.keys(createRequire(process.cwd() + '/').cache));
    const node = defineNode('node', (node) => {
      console.log(loaded());
      node.metrics.counter('c');
      console.log(loaded());
    });
    await runApp(defineApp('app', (app) => app.add(node)), { logDir: false, logLevel: 'silent', signals: false });`;
  const { output } = await start(process.execPath, ['--input-type=module', '-e', script]).exited;
  expect(output).toBe('false\ntrue\n');
});
