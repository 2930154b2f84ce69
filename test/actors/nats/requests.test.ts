import { defineGoal, defineService, UnrosError } from 'unros';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { startBroker, startRadio } from '../../support/broker.js';
import { describeWith } from '../../support/needs.js';
import { until } from '../../support/processes.js';
import { bridged, movableClock, plainClient } from './bridged.js';

const double = defineService('math/double', { schema: z.number() });
const dig = defineGoal('dig');

async function pair({ config = '', ...options } = {}) {
  const broker = await startBroker(config);
  const radio = await startRadio(broker.port);
  const rover = await bridged({ servers: broker.url, receive: [double, dig], ...options });
  const base = await bridged({ servers: radio.url, send: [double, dig], ...options });
  const events = [];
  rover.node.serve(dig, async (depth, scope, feedback) => {
    events.push('digging');
    scope.defer(async (cleanup) => (await cleanup.sleep(10), events.push('arm raised')));
    for (const step of [1, 2]) feedback(step);
    if (depth === Infinity) await scope.cancelled;
    return `dug ${depth}`;
  });
  const digForEver = async () => {
    const goal = base.node.pursue(dig, Infinity);
    await until(() => events.length > 0);
    return { goal };
  };
  return { broker, radio, rover, base, events, digForEver };
}
const failure = (promise) =>
  promise.then(
    () => undefined,
    (error) => error,
  );

describeWith(['nats-server'], 'services and goals over NATS', () => {
  it('answer calls, from a bridge or from a plain client', async () => {
    const { broker, rover, base } = await pair();
    rover.node.serve(double, (n) => BigInt(n) * 2n);
    const replies = await Promise.all(
      [1, 2, 3].map((n) => base.node.call(double, n, { timeoutMs: 50_000 })),
    );
    expect(replies).toEqual([2n, 4n, 6n]);

    const client = await plainClient(broker.url);
    const reply = await client.request('unros.default.service.math.double', '21', {
      timeout: 50_000,
    });
    expect(reply.json().data).toEqual({ status: 'done', value: { $unros: 'bigint', value: '42' } });
  });

  it('say why a call failed', async () => {
    const { broker, rover, base } = await pair({ config: 'max_payload: 2000' });
    const fails = (request) => failure(base.node.call(double, request, { timeoutMs: 50_000 }));
    expect((await fails(1)).code).toBe('NO_SERVER');
    rover.node.serve(double, (n) => {
      if (n < 0) throw new UnrosError('NEGATIVE', 'too small.');
      return 'x'.repeat(n);
    });
    expect(await fails(-1)).toMatchObject({
      code: 'HANDLER_FAILED',
      message: expect.stringContaining('too small.'),
    });
    expect((await fails('one')).code).toBe('INVALID_MESSAGE');
    expect((await fails('x'.repeat(2000))).code).toBe('PAYLOAD_TOO_LARGE');
    expect((await fails(2000)).code).toBe('PAYLOAD_TOO_LARGE');
    await rover.bridge.cancel();
    expect((await fails(1)).message).toContain('no bridge in the namespace');
    await broker.kill();
    await base.disconnected();
    expect((await fails(1)).code).toBe('NOT_CONNECTED');
  });

  it("give a goal's feedback and then its result", async () => {
    const { base } = await pair();
    const steps = [];
    const goal = base.node.pursue(dig, 3, { onFeedback: (step) => steps.push(step) });
    expect([await goal.result, steps]).toEqual(['dug 3', [1, 2]]);
  });

  it("leave a second goal to the server, and wait for the server's cleanup on cancelling", async () => {
    const { base, events, digForEver } = await pair();
    const { goal } = await digForEver();
    expect((await failure(base.node.pursue(dig, 1).result)).code).toBe('GOAL_REJECTED');
    expect(await goal.cancel()).toEqual({ status: 'cancelled', value: 'dug Infinity' });
    expect(events).toEqual(['digging', 'arm raised']);
  });

  it('tell the caller when the server stops', async () => {
    const { rover, events, digForEver } = await pair();
    const { goal } = await digForEver();
    await rover.bridge.cancel();
    expect((await goal.done).error.code).toBe('SERVER_STOPPED');
    expect(events).toEqual(['digging', 'arm raised']);
  });

  it('end a goal on both sides when the broker dies', async () => {
    const { broker, events, digForEver } = await pair();
    const { goal } = await digForEver();
    await broker.kill();
    expect((await goal.done).error.code).toBe('LINK_LOST');
    await until(() => events.includes('arm raised'));
  });

  it('keep a long goal going, and cancel it when its caller falls silent', async () => {
    const pass = movableClock();
    const { radio, rover, base, events, digForEver } = await pair({ silenceMs: 30_000 });
    for (const { node } of [rover, base]) node.every(5, () => {});
    const { goal } = await digForEver();
    await pass(40_000);
    expect(events).toEqual(['digging']);
    radio.fade();
    await pass(31_000);
    await until(() => events.includes('arm raised'));
    expect((await goal.done).error.code).toBe('LINK_LOST');
    expect(rover.states.at(-1).status).toBe('connected');
  });

  it('refuse the 1,025th request that is under way', async () => {
    const { broker, rover } = await pair();
    rover.node.serve(double, (_, scope) => scope.cancelled);
    const client = await plainClient(broker.url);
    const request = () =>
      client.request('unros.default.service.math.double', '{"unros":1,"from":"a","data":1}', {
        timeout: 50_000,
      });
    for (let n = 0; n < 1024; n++) request().catch(() => {});
    expect((await request()).json().data.error).toEqual({
      code: 'QUEUE_FULL',
      message: '1024 requests are already under way.',
    });
  });

  it('do not start a goal that was held up on the way', async () => {
    const pass = movableClock();
    const { radio, base, events } = await pair({ maxAgeMs: 2000 });
    radio.fade();
    const goal = base.node.pursue(dig, 1);
    await pass(5000);
    radio.recover();
    expect((await goal.done).error.code).toBe('STALE_REQUEST');
    expect(events).toEqual([]);
  });
});
