import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simulate } from 'unros/testing';
import robot from './robot.js';
import { wheelSpeed } from './topics.js';

test('the robot waits for the cat, and then finishes its lap', async () => {
  const run = await simulate(robot, { settings: { speed: 1, laps: 1 } });
  assert.deepEqual(run.messages(wheelSpeed), [1, 0, 1, 0]);
  assert.equal(run.code, 0);
});
