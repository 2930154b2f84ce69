import { defineGoal, defineNode, defineService } from 'unros';
import { describe, expect, it } from 'vitest';
import { inNode, runSetUp } from '../support/simulated.js';

const [a, b] = [defineService('a'), defineService('b')];
const dig = defineGoal('dig');
const server = (target, handler, options?) =>
  defineNode('server', (node) => (node.serve(target, handler, options), node.cancelled));
const errorOf = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

describe('services', () => {
  it('pass frozen copies both ways, through a handler that calls another service', async () => {
    await inNode(async (node) => {
      node.add(
        server(a, (request, scope) =>
          scope.call(b, { ...request, frozen: Object.isFrozen(request) }),
        ),
      );
      node.add(server(b, (request) => [request]));
      const request = { n: 1 };
      const replying = node.call(a, request);
      request.n = 2;
      expect(await replying).toEqual([{ n: 1, frozen: true }]);
      expect(Object.isFrozen(await replying)).toBe(true);
    });
  });

  it('reach a server that starts later in the same start-up', async () => {
    for (let seed = 0; seed < 10; seed++) {
      const setup = (app) => {
        app.spawn(async (task) => task.stop(await task.call(a, 0)));
        app.add(
          server(a, () => 7),
          { needs: [app.add(server(b, () => 0))] },
        );
      };
      expect((await runSetUp(setup, { seed })).code).toBe(7);
    }
  });

  it('name a missing server, a second one, and a failing handler, which the server survives', async () => {
    await inNode(async (node) => {
      expect((await errorOf(node.call(a, 0))).message).toMatch(
        /^app\/node: service "a": no node serves/,
      );
      node.add(server(a, (n) => (n ? n : Promise.reject(new Error('zero')))));
      expect(() => node.serve(a, () => {})).toThrow('app/node/server already does');
      expect(await errorOf(node.call(a, 0))).toMatchObject({
        code: 'HANDLER_FAILED',
        cause: { message: 'zero' },
      });
      expect(await node.call(a, 1)).toBe(1);
    });
  });

  it('end a silent server and a cycle in a named timeout, which reaches the handler', async () => {
    await inNode(async (node) => {
      let cancelledAt;
      const silent = node.add(
        server(a, (_, scope) => scope.cancelled.then(() => (cancelledAt = scope.now()))),
      );
      const error = await errorOf(node.call(a, 0));
      await silent.cancel();
      expect([error.code, cancelledAt]).toEqual(['TIMEOUT', 5000]);
      expect(error.message).toContain('app/node/server did not answer');

      node.add(server(a, (_, scope) => scope.call(b, 0)));
      node.add(server(b, (_, scope) => scope.call(a, 0, { timeoutMs: 100 })));
      expect((await errorOf(node.call(a, 0))).message).toMatch(
        /service "a": timed out after 100 ms.*cycle/,
      );
    });
  });

  it('handle calls one at a time unless told otherwise, and refuse the 1,025th that waits', async () => {
    await inNode(async (node) => {
      node.add(server(a, (_, scope) => scope.sleep(1).then(() => scope.now())));
      node.add(server(b, (_, scope) => scope.sleep(1).then(() => scope.now()), { concurrency: 2 }));
      const calls = (service, count) =>
        Array.from({ length: count }, () => node.call(service, 0).catch((e) => e.code));
      expect(await Promise.all(calls(b, 3))).toEqual([1, 1, 2]);
      expect((await Promise.all(calls(a, 1026))).slice(-2)).toEqual([1027, 'QUEUE_FULL']);
    });
  });
});

describe('goals', () => {
  const digger = (events, whenBusy?) =>
    server(
      dig,
      async (name, scope, feedback) => {
        events.push(`${name} starts ${scope.now()}`);
        scope.defer((cleanup) => cleanup.sleep(5));
        feedback(0);
        await scope.sleep(100);
        feedback(1);
        return name;
      },
      { whenBusy },
    );

  it('give all feedback, then one result', async () => {
    const events = [];
    await inNode(async (node) => {
      node.add(digger(events));
      const goal = node.pursue(dig, 'x', { onFeedback: (value) => events.push(value) });
      events.push(await goal.result, await goal.cancel(), goal.actor.getSnapshot().value);
    });
    expect(events).toEqual(['x starts 0', 0, 1, 'x', { status: 'done', value: 'x' }, 'succeeded']);
  });

  it.each([
    ['reject', ['x starts 0', 'x', 'GOAL_REJECTED']],
    ['queue', ['x starts 0', 'y starts 105', 'x', 'y']],
    ['replace', ['x starts 0', 'y starts 15', 'GOAL_REPLACED', 'y']],
  ])('%s a second one, and never overlap', async (whenBusy, expected) => {
    const events = [];
    await inNode(async (node) => {
      node.add(digger(events, whenBusy));
      const first = node.pursue(dig, 'x');
      await node.sleep(10);
      const outcomes = await Promise.all([first.done, node.pursue(dig, 'y').done]);
      events.push(...outcomes.map(({ value, error }) => value ?? error.code));
    });
    expect(events).toEqual(expected);
  });

  it('tell either side when the other dies', async () => {
    await inNode(async (node) => {
      const events = [];
      const serving = node.add(digger(events));
      const dying = async (task) => (
        task.pursue(dig, 'x'),
        await task.sleep(10),
        Promise.reject('died')
      );
      await node.spawn(dying, { onFailure: 'continue' }).done;
      expect(node.now()).toBe(15);

      const goal = node.pursue(dig, 'y');
      await node.sleep(10);
      serving.cancel();
      expect([(await goal.done).error.code, node.now()]).toEqual(['SERVER_STOPPED', 30]);
    });
  });

  it('have exactly one outcome when cancel, success and the end of the server coincide', async () => {
    const outcomes = new Set();
    for (let seed = 0; seed < 60; seed++) {
      const body = async (node) => {
        const serving = node.add(server(dig, (_, scope) => scope.sleep(10)));
        const goal = node.pursue(dig, 0);
        node.after(10, () => void goal.cancel());
        node.after(10, () => void serving.cancel());
        const { status } = await goal.done;
        await node.sleep(10);
        outcomes.add(`${status} ${goal.actor.getSnapshot().value}`);
      };
      await inNode(body, { seed });
    }
    expect(outcomes).toEqual(new Set(['done succeeded', 'cancelled cancelled', 'failed failed']));
  });
});

describe('a goal whose outcome nobody has asked for', () => {
  it('gets a warning when it fails', async () => {
    const warningsOf = async (use) => {
      const { logs } = await inNode(async (node) => {
        use(node.pursue(defineGoal('park'), undefined));
        await node.sleep(10);
      });
      return logs.filter(({ level }) => level === 'warn').map(({ fields }) => fields.error.code);
    };
    expect(await warningsOf(() => {})).toEqual(['NO_SERVER']);
    expect(await warningsOf((goal) => goal.done)).toEqual([]);
  });
});
