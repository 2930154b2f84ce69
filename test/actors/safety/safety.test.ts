import { defineNode, defineTopic } from 'unros';
import { deadman, priorityMux } from 'unros/actors';
import { describe, expect, test } from 'vitest';
import { runSetUp } from '../../support/simulated.js';

const [command, teleop, wheels] = ['command', 'teleop', 'wheels'].map((name) => defineTopic(name));
const estop = defineTopic('estop', { retain: true });
const selected = defineTopic('selected');

/** Runs `guard` between a driver and `script`, and lists what the driver got as `time:value`. */
async function drive(guard, script, { needsDriver = true } = {}) {
  const got = [];
  const selections = [];
  const driver = defineNode('driver', async (node) => {
    node.on(wheels, (speed) => got.push(`${node.now()}:${speed}`));
    node.on(selected, (name) => selections.push(name));
    await node.cancelled;
  });
  const { logs, code } = await runSetUp((app) => {
    const needs = needsDriver ? [app.add(driver)] : [];
    const handle = app.add(guard, { needs });
    if (!needsDriver) app.add(driver);
    const pilot = defineNode('pilot', async (node) => {
      await node.sleep(10);
      await script(node);
      node.stop();
    });
    app.add(pilot, { needs: [handle] });
  });
  const warnings = logs.filter(({ level }) => level === 'warn').map(({ message }) => message);
  return { got, selections, warnings, code };
}

describe('a deadman', () => {
  const options = { input: command, output: wheels, silenceMs: 100, safe: 0 };

  test('stops the driver within its silence limit when the commanding node dies', async () => {
    const dying = defineNode('dying', async (node) => {
      node.every(40, () => node.publish(command, 0.5));
      await node.sleep(90);
      throw new Error('crash');
    });
    const { got, warnings } = await drive(deadman(options), async (node) => {
      node.add(dying, { onFailure: 'continue' });
      await node.sleep(990);
    });
    expect(got).toEqual(['0:0', '50:0.5', '90:0.5', '190:0', '1000:0']);
    expect(warnings).toEqual(['No command on "command" for 100 ms: sent the safe value']);
  });

  test('does not warn of a silence that follows a stop', async () => {
    const { warnings } = await drive(deadman(options), async (node) => {
      node.publish(command, 1);
      node.publish(command, 0);
      await node.sleep(500);
    });
    expect(warnings).toEqual([]);
  });

  test('stops the driver at once when the commanding node takes the app down', async () => {
    const { got, code } = await drive(deadman(options), async (node) => {
      node.publish(command, 1);
      await node.sleep(5);
      throw new Error('crash');
    });
    expect({ got, code }).toEqual({ got: ['0:0', '10:1', '15:0'], code: 1 });
  });

  test('passes commands on again after a silence, and guards them too', async () => {
    const { got } = await drive(deadman(options), async (node) => {
      for (const speed of [1, 2]) {
        node.publish(command, speed);
        await node.sleep(200);
      }
    });
    expect(got).toEqual(['0:0', '10:1', '110:0', '210:2', '310:0', '410:0']);
  });

  test('lets no queued command follow the safe value when it is cancelled', async () => {
    const guard = defineNode('guard', async (node) => {
      const handle = node.add(deadman(options));
      await node.sleep(10);
      node.publish(command, 1);
      await handle.cancel();
      await node.cancelled;
    });
    const { got } = await drive(guard, (node) => node.sleep(200));
    expect(got).toEqual(['0:0', '10:0']);
  });

  test('does not act on an old retained command when it restarts', async () => {
    const input = defineTopic('kept', { retain: true });
    const guard = defineNode('late', async (node) => {
      node.publish(input, 1);
      await node.sleep(101);
      await node.add(deadman({ ...options, input })).done;
    });
    const { got } = await drive(guard, (node) => node.sleep(140));
    expect(got).toEqual(['101:0', '150:0']);
  });

  test('warns when the driver stopped first and cannot hear the safe value', async () => {
    const script = async (node) => {
      node.publish(command, 1);
      await node.sleep(5);
    };
    const { warnings } = await drive(deadman(options), script, { needsDriver: false });
    expect(warnings).toEqual([expect.stringContaining('{ needs: [driver] }')]);
  });

  test('fails as it starts if the safe value cannot be published', async () => {
    const { code, got } = await drive(deadman({ ...options, safe: () => 0 }), () => {});
    expect({ code, got }).toEqual({ code: 1, got: [] });
  });

  test.each([
    [{ silenceMs: undefined }, 'silenceMs must be'],
    [{ silenceMs: NaN }, 'silenceMs must be'],
    [{ silenceMs: 0 }, 'silenceMs must be'],
    [{ silenceMs: Infinity }, 'silenceMs must be'],
    [{ safe: undefined }, '"safe" value'],
    [{ input: 'command' }, 'defineTopic'],
    [{ output: command }, '"command" is used twice'],
  ])('refuses %o', (change, message) => {
    expect(() => deadman({ ...options, ...change })).toThrow(message);
  });
});

describe('a priority mux', () => {
  const options = {
    emergencyStop: { topic: estop },
    inputs: [
      { topic: teleop, silenceMs: 50 },
      { topic: command, silenceMs: 100 },
    ],
    output: wheels,
    selected,
    safe: 0,
  };
  const play = (steps) => async (node) => {
    for (const [time, topic, value] of steps) {
      await node.sleep(time - node.now());
      if (topic) node.publish(topic, value);
    }
  };

  test('lets teleoperation beat autonomy, which resumes with a fresh command', async () => {
    const steps = [[10, command, 1], [20, teleop, 2], [30, command, 3], [80, command, 4], [300]];
    const { got, selections } = await drive(priorityMux(options), play(steps));
    expect(got).toEqual(['0:0', '10:1', '20:2', '70:0', '80:4', '180:0', '300:0']);
    expect(selections).toEqual([null, 'command', 'teleop', 'command', null]);
  });

  test('is not disturbed when a lower input goes silent', async () => {
    const steps = [[10, command, 1], [90, teleop, 2], [120]];
    const { got } = await drive(priorityMux(options), play(steps));
    expect(got).toEqual(['0:0', '10:1', '90:2', '120:0']);
  });

  test('holds an emergency stop until it is released, and only by false', async () => {
    const steps = [
      [10, teleop, 1],
      [20, estop, true],
      [5000, teleop, 2],
      [5005, estop, 0],
      [5010, teleop, 3],
      [5020, estop, false],
      [5030, teleop, 4],
      [5040],
    ];
    const { got } = await drive(priorityMux(options), play(steps));
    expect(got).toEqual(['0:0', '10:1', '20:0', '5005:0', '5030:4', '5040:0']);
  });

  test('remembers an emergency stop when it restarts', async () => {
    const guard = defineNode('guard', async (node) => {
      const mux = node.add(priorityMux(options));
      await node.sleep(50);
      await mux.restart();
      await node.cancelled;
    });
    const { got } = await drive(guard, play([[10, estop, true], [60, teleop, 1], [70]]));
    expect(got).toEqual(['0:0', '10:0', '50:0', '50:0', '50:0', '70:0']);
  });

  test('with a heartbeat, moves only while the emergency stop keeps saying false', async () => {
    const mux = priorityMux({ ...options, emergencyStop: { topic: estop, silenceMs: 30 } });
    const steps = [[10, command, 1], [20, estop, false], [25, command, 2], [60, command, 3], [70]];
    const { got } = await drive(mux, play(steps));
    expect(got).toEqual(['0:0', '25:2', '50:0', '70:0']);
  });

  test.each([
    [{ inputs: [] }, 'at least one'],
    [{ inputs: [teleop] }, 'defineTopic'],
    [{ inputs: [{ topic: teleop }] }, 'silenceMs must be'],
    [{ emergencyStop: { topic: defineTopic('forgetful') } }, '{ retain: true }'],
  ])('refuses %o', (change, message) => {
    expect(() => priorityMux({ ...options, ...change })).toThrow(message);
  });
});
