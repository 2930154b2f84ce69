import { defineMachineNode, defineTopic } from 'unros';
import { planarTwist } from 'unros/actors';
import { checkNode } from 'unros/testing';
import { expect, it } from 'vitest';
import { navigateMachine } from '../../../dist/actors/navigation/navigate-machine.js';

const velocity = defineTopic('cmd_vel');

it('the navigate chart leaves the wheels stopped, wherever it is cancelled or fails', async () => {
  const idle = (scope) => scope.cancelled;
  const move = (scope) => {
    scope.publish(velocity, planarTwist(1, 1));
    return scope.cancelled;
  };
  const steps = {
    awaitSensors: idle,
    plan: idle,
    outlivePlan: idle,
    follow: move,
    turn: move,
    backUp: move,
  };
  const machine = navigateMachine(steps, { velocity, maxRecoveries: 1 });
  let runsThatMoved = 0;

  const check = await checkNode(defineMachineNode('navigate', machine), {
    actors: {
      awaitSensors: { outputs: ['ready', 'noPose'] },
      plan: { outputs: ['found', 'noPath', 'goalOffMap'] },
      follow: { outputs: ['arrived', 'blocked', 'stuck', 'blind'] },
      turn: { outputs: ['arrived', 'stuck', 'blind'] },
    },
    strict: true,
    atEnd(run) {
      const commands = run.messages(velocity);
      if (commands.some(({ linear }) => linear.x !== 0)) runsThatMoved++;
      expect(commands.at(-1)).toEqual(planarTwist(0, 0));
    },
  });
  expect(check.transitions.unreached).toEqual([]);
  expect(runsThatMoved).toBeGreaterThan(10);
});
