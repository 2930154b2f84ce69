import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkReplay } from 'unros/actors';
import { describe, expect, it, onTestFinished } from 'vitest';
import rover from '../../docs/examples/rover/main.js';
import { describeWith } from '../support/needs.js';
import { projectRoot, scratchFolder, unros, until } from '../support/processes.js';
import { plugIn } from '../support/pseudo-terminal.js';

/** What `npm start -- …flags` runs, without its build. */
function npmStart(flags, options?) {
  const { start } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8')).scripts;
  const args = start.split(' ').slice(start.split(' ').indexOf('run'));
  return unros([...args, '--log-dir', scratchFolder(), ...flags], options);
}
const told = (output, what) => new RegExp(`${what}: +(.*)`).exec(output)[1];

describeWith(['ffmpeg'], "the rover's run folder", () => {
  it('holds the log, a video of the whole run, and a recording that replays to the same decisions', async () => {
    const { code, output } = await npmStart(['--sim', '--seed', '1']).exited;
    expect(code, output).toBe(0);
    expect(readFileSync(told(output, 'Log'), 'utf8')).toContain('Mission complete');

    const probe = '-v error -count_frames -show_streams -show_format -of json'.split(' ');
    const video = JSON.parse(execFileSync('ffprobe', [...probe, told(output, 'Video')]).toString());
    const seconds = Number(/\[0:([\d.]+) rover\/judge] Mission complete/.exec(output)[1]);
    expect(video.streams[0]).toMatchObject({ width: 480, height: 288 });
    expect(Math.abs(video.format.duration - seconds)).toBeLessThan(0.5);
    expect(Number(video.streams[0].nb_read_frames)).toBeGreaterThan(seconds * 9);

    const recording = told(output, 'Recording');
    const sensors = ['scan', 'wheels/angles', 'drum/state', 'battery'];
    const compare = ['cmd_vel', 'drum/command', 'path', 'mission/ended'];
    const { compared } = await checkReplay(rover, recording, { topics: sensors, compare });
    expect(compared).toMatchObject({ 'mission/ended': 1 });
    expect(compared.cmd_vel).toBeGreaterThan(300);
  }, 180_000);
});

describe('the rover without ffmpeg', () => {
  it('completes its mission, and says that it left the video out', async () => {
    const env = { ...process.env, UNROS_FFMPEG: '/no/such/ffmpeg' };
    const { code, output } = await npmStart(['--sim', '--seed', '2'], { env }).exited;
    expect(code, output).toBe(0);
    expect(output).toContain('Mission complete');
    expect(told(output, 'Video')).toMatch(/^left out: .*ffmpeg/);
  });
});

describeWith(['socat'], 'the rover with a motor controller on a serial port', () => {
  it('steers by its encoders, and brakes it to a halt on Ctrl-C', async () => {
    const device = await plugIn();
    const commands = () => device.heard().split('\n').slice(0, -1);
    let [answered, radians] = [0, 0];
    const controller = setInterval(() => {
      for (const line of commands().slice(answered)) {
        const [left, right] = line
          .split(' ')
          .slice(1)
          .map((speed) => speed * 0.05);
        if (answered++ === 0) void device.say('booting\r\n');
        void device.say(`E ${left.toFixed(5)} ${right.toFixed(5)}\r\n`);
        radians += (left + right) / 2;
      }
    }, 5);
    onTestFinished(() => clearInterval(controller));

    const run = npmStart(['--set', `motorPort=${device.path}`, '--set', 'camera=false']);
    // Two metres. Without its encoders the rover would not start at all.
    await until(
      () => radians > 20,
      () => run.seen.output,
    );
    run.child.kill('SIGINT');
    const { code, output } = await run.exited;
    await until(() => commands().at(-1) === 'V 0.000 0.000');

    expect(code, output).toBe(0);
    expect(output).toMatch(/Mission failed: the mission was cancelled/);
    const speeds = commands().map((line) => Number(line.split(' ')[1]));
    const steps = speeds.slice(1).map((speed, index) => Math.abs(speed - speeds[index]));
    expect(Math.max(...steps)).toBeLessThan(1.502);
  });

  it('says that the port is missing, waits for it, and still stops cleanly', async () => {
    const run = npmStart([
      '--set',
      `motorPort=${join(scratchFolder(), 'tty')}`,
      '--set',
      'camera=false',
    ]);
    await run.waitFor('no such device');
    run.child.kill('SIGINT');
    const { code, output } = await run.exited;
    expect(code, output).toBe(0);
    expect(output).not.toContain('Driving');
  });
});
