import { connectionMachine } from 'unros';
import { describe, expect, it } from 'vitest';
import { createActor, SimulatedClock } from 'xstate';

function start(reconnect = true) {
  const clock = new SimulatedClock();
  const attempts = [];
  const machine = connectionMachine.provide({
    actions: { open: () => attempts.push(clock.now()) },
  });
  const actor = createActor(machine, {
    clock,
    input: { minDelayMs: 100, maxDelayMs: 1000, reconnect },
  });
  const lose = (jitter = 0) =>
    actor.send({ type: 'lost', error: { code: 'X', message: 'x' }, jitter });
  const waitAfterLoss = (jitter) => {
    const lostAt = clock.now();
    lose(jitter);
    while (actor.getSnapshot().matches('waiting')) clock.increment(25);
    return attempts.at(-1) - lostAt;
  };
  return { actor: actor.start(), clock, attempts, lose, waitAfterLoss };
}

describe('the connection machine', () => {
  it('doubles its wait up to the longest, and never gives up', () => {
    const { waitAfterLoss } = start();
    const waits = Array.from({ length: 1100 }, () => waitAfterLoss());
    expect(waits.slice(0, 6)).toEqual([100, 200, 400, 800, 1000, 1000]);
    expect([waits.at(-1), waitAfterLoss(1)]).toEqual([1000, 750]);
  });

  it('starts from the shortest wait again only after a steady link', () => {
    const { actor, clock, waitAfterLoss } = start();
    waitAfterLoss();
    actor.send({ type: 'opened' });
    expect(waitAfterLoss()).toBe(200);
    actor.send({ type: 'opened' });
    clock.increment(1000);
    expect(waitAfterLoss()).toBe(100);
  });

  it('makes no further attempt once closed, or when it may not reconnect', () => {
    for (const { actor, clock, attempts, lose } of [start(false), start()]) {
      lose();
      if (actor.getSnapshot().context.reconnect) actor.send({ type: 'close' });
      clock.increment(60_000);
      expect([actor.getSnapshot().value, attempts]).toEqual(['closed', [0]]);
    }
  });
});
