import {
  defineApp,
  defineGoal,
  defineMachineNode,
  defineNode,
  defineService,
  defineTopic,
} from 'unros';
import {
  derive,
  fromGoal,
  fromService,
  fromTask,
  publish,
  update,
  type EventOf,
  type NodeScope,
} from 'unros';
import { expectTypeOf } from 'vitest';
import { setup } from 'xstate';
import { z } from 'zod';

const speed = defineTopic<number, 'speed'>('speed');
const path = defineTopic('path', { schema: z.object({ points: z.array(z.number()) }) });
const add = defineService<{ a: number; b: number }, number>('add');
const dig = defineGoal<number, { kg: number }, string>('dig');

defineNode('messages', async (node) => {
  node.publish(path, { points: [1] });
  // @ts-expect-error The topic carries numbers.
  node.publish(speed, 'fast');
  // @ts-expect-error The schema has no such field.
  node.publish(path, { points: [], pionts: [] });
  node.on(path, (message) => {
    expectTypeOf(message.points).toEqualTypeOf<readonly number[]>();
    // @ts-expect-error A message is read-only.
    message.points[0] = 1;
    node.publish(
      path,
      derive(message, (draft) => draft.points.push(2)),
    );
  });
  for await (const text of node
    .subscribe(speed)
    .filterMap((value) => (value ? String(value) : undefined))) {
    expectTypeOf(text).toEqualTypeOf<string>();
  }
  // @ts-expect-error There is no such policy.
  node.subscribe(speed, { overflow: 'latest' });
});

defineNode('requests', async (node) => {
  node.serve(add, ({ a, b }) => a + b);
  // @ts-expect-error The reply is a number.
  node.serve(add, () => 'three');
  node.serve(dig, (kg, _task, feedback) => (feedback({ kg }), 'full'));
  expectTypeOf(await node.call(add, { a: 1, b: 2 })).toEqualTypeOf<number>();
  // @ts-expect-error The request lacks b.
  await node.call(add, { a: 1 });
  // @ts-expect-error A goal is pursued, not called.
  await node.call(dig, 1);
  const goal = node.pursue(dig, 3, { onFeedback: ({ kg }) => expectTypeOf(kg).toBeNumber() });
  expectTypeOf(await goal.result).toEqualTypeOf<string>();
});

defineApp('handles', async (app) => {
  const server = defineNode('server', async (node: NodeScope<number>) => (node.ready(80), 'bye'));
  const handle = app.add(server);
  expectTypeOf(await handle.ready).toEqualTypeOf<number>();
  const outcome = await handle.done;
  if (outcome.status === 'done') expectTypeOf(outcome.value).toEqualTypeOf<string>();
  expectTypeOf(handle.actor.getSnapshot().matches('active')).toBeBoolean();
  app.add(server, { needs: [handle] });
  // @ts-expect-error A node needs handles, not definitions.
  app.add(server, { needs: [server] });
  // @ts-expect-error Only a group has a strategy.
  app.add(server, { restart: { strategy: 'all' } });
});

const machine = setup({
  types: {} as { context: { last: number }; events: EventOf<typeof speed>; output: number },
  actors: {
    add: fromService(add),
    dig: fromGoal(dig),
    wait: fromTask((task, ms: number) => task.sleep(ms)),
  },
}).createMachine({
  context: { last: 0 },
  output: ({ context }) => context.last,
  invoke: [
    {
      src: 'add',
      input: { a: 1, b: 2 },
      onDone: { actions: publish(speed, ({ event }) => event.output) },
    },
    { src: 'wait', input: 5 },
  ],
  // @ts-expect-error The topic carries numbers.
  entry: publish(speed, () => 'fast'),
  on: { speed: { actions: update(({ context, event }) => (context.last = event.data)) } },
});

defineApp('machines', async (app) => {
  const outcome = await app.add(defineMachineNode('m', machine, { subscribe: [speed] })).done;
  if (outcome.status === 'done') expectTypeOf(outcome.value).toEqualTypeOf<number>();
  defineMachineNode('m', machine, { subscribe: [{ topic: speed, overflow: 'keep-latest' }] });
  // @ts-expect-error The machine has no event for this topic.
  defineMachineNode('m', machine, { subscribe: [path] });
});
