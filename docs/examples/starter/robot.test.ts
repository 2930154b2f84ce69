import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkNode, simulate } from 'unros/testing';
import { patrol } from './patrol.js';
import robot from './robot.js';
import { blocked, wheelSpeed } from './topics.js';

test('the wheels end up stopped, in whichever state the patrol is cancelled', async () => {
  await checkNode(patrol({ speed: 1, laps: 2 }), {
    messages: [
      [blocked, true],
      [blocked, false],
    ],
    atEnd: (run) => assert.equal(run.messages(wheelSpeed).at(-1) ?? 0, 0),
  });
});

test('the robot waits for the cat, and then finishes its lap', async () => {
  const run = await simulate(robot, { settings: { speed: 1, laps: 1 } });
  assert.deepEqual(run.messages(wheelSpeed), [1, 0, 1, 0]);
  assert.equal(run.code, 0);
});
