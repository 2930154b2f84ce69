import { createRequire } from 'node:module';
import { defineNode } from 'unros';
import { expect, onTestFinished, test } from 'vitest';
import { inNode } from '../support/simulated.js';

const { trace } = createRequire(import.meta.url)('@opentelemetry/api');

/** Registers a tracer with the real API, and returns the spans that it starts. */
function recordSpans({ failToEnd = false } = {}) {
  const spans = [];
  const msOf = ([seconds, nanos]) => seconds * 1000 - Date.UTC(2000, 0, 1) + nanos / 1e6;
  const startSpan = (name, { attributes, startTime }, context) => {
    const parent = trace.getSpan(context)?.seen.name;
    const seen = { name, parent, start: msOf(startTime), attributes: { ...attributes } };
    spans.push(seen);
    return {
      seen,
      setAttribute: (key, value) => (seen.attributes[key] = value),
      recordException: (error) => (seen.error = error.message),
      setStatus: ({ code }) => (seen.code = code),
      end: (time) => {
        if (failToEnd) throw new Error('broken exporter');
        seen.end = msOf(time);
      },
    };
  };
  trace.setGlobalTracerProvider({ getTracer: () => ({ startSpan }) });
  onTestFinished(() => trace.disable());
  return spans;
}

test('a span lasts until cleanup is over, and only those who ask have one', async () => {
  const spans = recordSpans();
  const digger = defineNode('digger', async (node) => {
    node.defer((cleanup) => cleanup.sleep(5));
    await node.run((plain) => plain.run((task) => task.sleep(10), { name: 'scoop', span: true }));
    await node.cancelled;
  });
  await inNode(async (node) => {
    await node.sleep(1000);
    node.add(digger, { span: true, attributes: { site: 'a' } });
    await node.sleep(20);
  });
  expect(spans).toMatchObject([
    { name: 'digger', parent: undefined, start: 1000, end: 1025 },
    { name: 'scoop', parent: 'digger', start: 1000, end: 1010 },
  ]);
  expect(spans[0].attributes).toMatchObject({
    site: 'a',
    'unros.path': 'app/node/digger',
    'unros.status': 'cancelled',
  });
});

test('each run of a restarted node has its own span, with its failure', async () => {
  const spans = recordSpans();
  let runs = 0;
  const flaky = defineNode('flaky', () => {
    if (++runs === 1) throw new Error('crash');
  });
  await inNode((node) => node.add(flaky, { span: true, restart: { when: 'failure' } }).done);
  expect(
    spans.map(({ error, code, attributes }) => [error, code, attributes['unros.status']]),
  ).toEqual([
    ['crash', 2, 'failed'],
    [undefined, undefined, 'done'],
  ]);
});

test('a span changes nothing when there is no tracer, or a broken one', async () => {
  const work = (node) => node.run(() => 7, { span: true });
  expect((await inNode(work)).value).toBe(7);
  recordSpans({ failToEnd: true });
  expect((await inNode(work)).value).toBe(7);
});

test('a child inherits tags and locals, and no other spawn option', async () => {
  const spans = recordSpans();
  const options = { span: true, tags: ['t'], locals: { a: 1 }, traceSource: true };
  const rest = { name: 'parent', shielded: true, onFailure: 'continue' };
  await inNode(async (node) => {
    const parent = node.spawn(
      async (scope) => {
        const child = scope.spawn((task) => task.cancelled);
        expect(child).toMatchObject({ name: 'task', tags: ['t'], locals: { a: 1 } });
        expect([child.source, node.app.shieldedCount]).toEqual([undefined, 1]);
        scope.spawn(() => Promise.reject(new Error('from the child')));
        await scope.cancelled;
      },
      { ...options, ...rest },
    );
    expect((await parent.done).error.message).toBe('from the child');
  });
  expect(spans).toHaveLength(1);
});
