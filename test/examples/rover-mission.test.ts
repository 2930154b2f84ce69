import { defineMachineNode, fromTask } from 'unros';
import { planarTwist } from 'unros/actors';
import { checkNode } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import { mission, missionChart } from '../../docs/examples/rover/mission.js';
import { battery, drumCommand, drumState, velocity } from '../../docs/examples/rover/topics.js';

// It never says stop, so only the mission's own actions can pass the check.
const driveOn = fromTask((scope) => {
  scope.publish(velocity, planarTwist(1, 0));
  return scope.cancelled;
});

const wheelsStoppedAndDrumRaised = {
  messages: [
    [battery, { percentage: 0.1 }],
    [battery, { percentage: 0.9 }],
    [drumState, { isRaised: true, isJammed: false, load: 0 }],
    [drumState, { isRaised: false, isJammed: true, load: 0.5 }],
    [drumState, { isRaised: false, isJammed: false, load: 1 }],
  ],
  actors: { navigate: { replace: driveOn } },
  distinguish: ({ jams }) => jams,
  strict: true,
  atEnd(run) {
    expect(run.messages(velocity).at(-1)).toEqual(planarTwist(0, 0));
    expect(run.messages(drumCommand).at(-1)).toBe('raise');
  },
};

describe("the rover's mission chart", () => {
  it('ends with the wheels stopped and the drum raised, in every state that it can reach', async () => {
    const { transitions } = await checkNode(mission, wheelsStoppedAndDrumRaised);
    expect(transitions.unreached).toEqual([]);
  }, 180_000);

  it.each(['stopWheels', 'raiseDrum'])('fails that check without %s', async (action) => {
    const careless = missionChart.provide({ actions: { [action]: () => {} } });
    const node = defineMachineNode('mission', careless, { subscribe: [battery, drumState] });
    await expect(checkNode(node, wheelsStoppedAndDrumRaised)).rejects.toMatchObject({
      code: 'CHECK_FAILED',
    });
  });
});
