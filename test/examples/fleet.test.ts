import { expect, it } from 'vitest';
import { startBroker } from '../support/broker.js';
import { describeWith } from '../support/needs.js';
import { scratchFolder, unros, until } from '../support/processes.js';

/** The base station's limit on the age of a command. */
const maxAgeMs = 250;

describeWith(['nats-server'], 'the rover and its base station, as two processes', () => {
  it('stop the wheels when the broker is killed, and resume with no stale command', async () => {
    const broker = await startBroker();
    const env = { ...process.env, NATS_URL: broker.url, NATS_TOKEN: undefined, ROVER: 'scout' };
    const [rover, base] = ['rover', 'base'].map((name) =>
      unros(['run', `docs/examples/fleet/${name}.ts`, '--log-dir', scratchFolder()], { env }),
    );
    const told = (pattern) => rover.seen.output.match(pattern) ?? [];
    const wheelsAre = (state) =>
      until(
        () => told(/Rolling|Standing/g).at(-1) === state,
        () => `${state} in:\n${rover.seen.output}`,
      );
    const type = (speed) => {
      base.child.stdin.write(`scout ${speed} 0\n`);
      return base.waitFor(`Driving scout at ${speed},`);
    };

    await type(0.2);
    await wheelsAre('Rolling');
    await base.waitFor(/scout is at 1\.[3-9], 3\.0/);

    await broker.kill();
    await rover.waitFor(/lost the broker/);
    await wheelsAre('Standing');
    expect(rover.seen.output).toContain('No command on "cmd_vel" for 250 ms');

    // The operator tries reverse during the outage, and has long let go when it ends.
    for (const speed of [-1, 0.1]) {
      await type(speed);
      const typedAt = Date.now();
      await until(() => Date.now() - typedAt > maxAgeMs + 100);
    }
    await base.waitFor('stale');
    await broker.revive();
    await rover.waitFor('Speed 0.1,');
    await wheelsAre('Rolling');
    expect([...new Set(told(/Speed [-\d.]+/g))]).toEqual(['Speed 0', 'Speed 0.2', 'Speed 0.1']);

    base.child.kill('SIGINT');
    await wheelsAre('Standing');
    rover.child.kill('SIGINT');
    expect([(await base.exited).code, (await rover.exited).code]).toEqual([0, 0]);
  });
});
