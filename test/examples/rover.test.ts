import { defineNode } from 'unros';
import { planarTwist } from 'unros/actors';
import { simulate } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import rover from '../../docs/examples/rover/main.js';
import { trueObstacles } from '../../docs/examples/rover/simulator/truth.js';
import * as topics from '../../docs/examples/rover/topics.js';

const MISSION = 'rover/mission';
const verdictOf = (run) => run.logs.findLast(({ path }) => path === 'rover/judge').message;
const statesOf = (run) => run.states(MISSION).map(({ value }) => value.working ?? value);
const endOf = (run) => ({
  wheels: run.messages(topics.wheelSpeeds).at(-1),
  drumCommand: run.messages(topics.drumCommand).at(-1),
  isDrumRaised: run.messages(topics.drumState).at(-1).isRaised,
});
const SAFE = { wheels: { left: 0, right: 0 }, drumCommand: 'raise', isDrumRaised: true };

describe('the rover', () => {
  // In 55 and 77 the only way is barely wider than the map's idea of the rover.
  it.each([1, 2, 3, 4, 55, 77])('completes arena %i', async (seed) => {
    const run = await simulate(rover, { seed });
    expect([verdictOf(run), run.code, endOf(run)]).toEqual(['Mission complete', 0, SAFE]);
  });

  it('gets through a jam, a low battery and a crashed scanner on the way', async () => {
    const run = await simulate(rover, { seed: 1 });
    const states = statesOf(run);
    const interrupted = states.indexOf('charging');
    expect(interrupted).toBeGreaterThan(0);
    expect(states[interrupted + 1]).toBe(states[interrupted - 1]);
    const isInterruption = (index) => [states[index], states[index - 1]].includes('charging');
    expect(states.filter((_, index) => !isInterruption(index))).toEqual([
      'drivingOut',
      'digging',
      'clearingJam',
      'digging',
      'lifting',
      'returning',
      'dumping',
      'stowing',
      'ended',
    ]);
    const crash = run.logs.find(({ path, level }) => path === 'rover/scanner' && level === 'error');
    expect(run.timeline(topics.scan).at(-1).time).toBeGreaterThan(crash.time + 1000);
  });

  it('runs the same for one seed, and meets another arena for the next', async () => {
    const script = (simulation) => simulation.advance(5000);
    const [a, b, c] = await Promise.all([7, 7, 8].map((seed) => simulate(rover, { seed, script })));
    expect(a.traceHash).toBe(b.traceHash);
    expect(a.messages(trueObstacles)).not.toEqual(c.messages(trueObstacles));
  });

  it("hears nothing of the simulator's truth, and gives the console its three shapes", async () => {
    let listeners;
    const run = await simulate(rover, {
      async script(simulation) {
        await simulation.advance(2000);
        const truths = simulation.app.topics().filter(({ topic }) => topic.name.startsWith('sim/'));
        listeners = truths.flatMap(({ subscribers }) => subscribers.map(({ name }) => name));
      },
    });
    expect(new Set(listeners)).toEqual(new Set(['drum', 'judge', 'scanner']));
    const { info, data } = run.messages(topics.map).at(-1);
    expect(data).toHaveLength(info.width * info.height);
    expect(run.messages(topics.path).at(-1).poses.at(-1).pose.position).toMatchObject({ x: 8.8 });
    expect(run.messages(topics.odometry).at(-1).pose.pose.position.x).toBeGreaterThan(1.3);
  });

  it.each([
    ['working.drivingOut', 2500],
    ['working.digging', 0],
    ['working.digging', 900],
    ['working.clearingJam', 100],
    ['working.lifting', 100],
    ['working.returning', 3000],
    ['working.dumping', 300],
    ['charging', 0],
    ['stowing', 0],
  ])('stops its wheels and raises its drum on one Ctrl-C in %s, %i ms in', async (state, ms) => {
    let pressedAt;
    const run = await simulate(rover, {
      async script(simulation) {
        await simulation.untilState(MISSION, state);
        await simulation.advance(ms);
        pressedAt = simulation.time;
        simulation.pressCtrlC();
      },
    });
    expect([run.code, endOf(run)]).toEqual([0, SAFE]);
    expect(run.time - pressedAt).toBeLessThan(1500);
    expect(verdictOf(run)).toMatch(state === 'stowing' ? /complete/ : /the mission was cancelled/);
  });

  it.each(['mission', 'navigation', 'costmap', 'odometer', 'deadman', 'drive'])(
    'stops its wheels when the node %s fails at full speed',
    async (name) => {
      const run = await simulate(rover, {
        async script(simulation) {
          await simulation.until(() => simulation.messages(topics.wheelSpeeds).at(-1)?.left > 10);
          simulation.fail(`rover/${name}`);
        },
      });
      expect([run.code, endOf(run)]).toEqual([1, SAFE]);
    },
  );
});

describe("the rover's judge", () => {
  const withMission = (work) =>
    simulate(rover, { replace: { [MISSION]: defineNode('fake', work) } });

  it('does not take the word of a mission that delivered nothing', async () => {
    const run = await withMission((node) => node.publish(topics.missionEnded, { problem: null }));
    expect([run.code, verdictOf(run)]).toEqual([
      1,
      'Mission failed: the mission ended, with 0% of a load in the dump zone',
    ]);
  });

  it('does not count a load that was dumped elsewhere', async () => {
    const run = await simulate(rover, {
      async script(simulation) {
        await simulation.untilState(MISSION, 'working.returning');
        simulation.publish(topics.drumCommand, 'dump');
        await simulation.untilEnd();
      },
    });
    expect([run.code, verdictOf(run)]).toEqual([1, expect.stringMatching(/ended, with 0% of/)]);
  });

  it('fails a rover that hits something', async () => {
    const run = await withMission(async (node) => {
      node.every(50, () => node.publish(topics.velocity, planarTwist(1, 0)));
      await node.cancelled;
    });
    expect([run.code, verdictOf(run)]).toEqual([1, expect.stringMatching(/hit a (rock|crater)/)]);
  });

  it('says why the mission gave up', async () => {
    const run = await simulate(rover, {
      async script(simulation) {
        await simulation.advance(1000);
        simulation.drop(topics.scan);
        await simulation.untilEnd();
      },
    });
    expect([run.code, endOf(run)]).toEqual([1, SAFE]);
    expect(verdictOf(run)).toMatch(/could not reach the dig zone.*no recent map/);
  });
});
