import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { projectRoot, scratchFolder, unros } from '../support/processes.js';

const fixture = (name) => join(projectRoot, 'test/charts/fixtures', name);

describe('unros chart', () => {
  it("writes a machine's SVG to standard output", async () => {
    const { code, stdout } = await unros(['chart', fixture('door.mjs')]).exited;
    expect(code).toBe(0);
    expect(stdout).toMatch(/^<svg [^]*data-state="door.open"[^]*<\/svg>\n$/);
  });

  it('writes to --out, in the format that its name suggests', async () => {
    const out = join(scratchFolder(), 'door.mmd');
    const { code, stdout } = await unros(['chart', fixture('door.mjs'), '--out', out]).exited;
    expect([code, stdout]).toEqual([0, '']);
    expect(readFileSync(out, 'utf8')).toMatch(/^stateDiagram-v2\n[^]*: after 5 s\n/);
  });

  it("draws an app's nodes and topics, and runs none of them", async () => {
    const cwd = scratchFolder();
    const env = { ...process.env, HARDWARE: join(cwd, 'hardware') };
    const { code, stdout, stderr } = await unros(['chart', fixture('rover.ts')], { cwd, env })
      .exited;
    expect([code, stderr, readdirSync(cwd)]).toEqual([0, 'loading the rover\n', []]);
    expect(stdout).toMatch(/needs<\/tspan> <tspan class="action">motors</);
    const arrows = [...stdout.matchAll(/data-from="(.*?)" data-to="(.*?)"/g)];
    expect(arrows.map(([, from, to]) => `${from} > ${to}`).sort()).toEqual([
      'camera/frames > rover/video-recorder',
      'drive/speed > rover/motors',
      'gps/fix > rover/pilot/planner',
      'gps/fix > rover/relay',
      'odometry > rover/pilot',
      'rover/motors > odometry',
      'rover/pilot > drive/speed',
      'rover/sensors/camera > camera/frames',
      'rover/sensors/gps > gps/fix',
    ]);
  });

  it.each([
    [[fixture('topics.ts')], 'exports nothing to draw'],
    [[fixture('door.mjs'), '--format', 'png'], 'Allowed choices are svg, mermaid'],
    [[fixture('door.mjs'), '--format', 'mermaid', '--out', projectRoot], 'cannot write'],
  ])('says what is wrong (%#)', async (args, message) => {
    const { code, stdout, stderr } = await unros(['chart', ...args]).exited;
    expect([code, stdout, stderr]).toEqual([1, '', expect.stringContaining(message)]);
  });
});
