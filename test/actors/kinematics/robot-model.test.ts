import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { UnrosError } from 'unros';
import { loadUrdf, msToStamp, RobotModel, transformPoint, TransformTree } from 'unros/actors';
import { describe, expect, it } from 'vitest';

const file = new URL('fixtures/arm.urdf', import.meta.url);
const text = readFileSync(file, 'utf8');
const load = (xml) => loadUrdf(Buffer.from(xml));
const near = (x, y, z) => ({
  x: expect.closeTo(x, 12),
  y: expect.closeTo(y, 12),
  z: expect.closeTo(z, 12),
});
const failure = (code, message) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });
const fixed = (parent, child) => ({ name: `${parent}-${child}`, type: 'fixed', parent, child });

describe('forward kinematics', () => {
  it('places the tip of a two-link arm where trigonometry does', () => {
    const hinge = { type: 'revolute', axis: [0, 0, 2] };
    const arm = new RobotModel({
      joints: [
        { ...fixed('forearm', 'tip'), origin: { xyz: [0.5, 0, 0] } },
        { ...hinge, name: 'elbow', parent: 'upper', child: 'forearm', origin: { xyz: [1, 0, 0] } },
        { ...hinge, name: 'shoulder', parent: 'base', child: 'upper' },
      ],
    });
    const angle = fc.double({ min: -7, max: 7, noNaN: true });
    fc.assert(
      fc.property(angle, angle, (shoulder, elbow) => {
        expect(arm.transformOf('tip', { shoulder, elbow }).translation).toEqual(
          near(
            Math.cos(shoulder) + 0.5 * Math.cos(shoulder + elbow),
            Math.sin(shoulder) + 0.5 * Math.sin(shoulder + elbow),
            0,
          ),
        );
      }),
      { seed: 1 },
    );
  });

  it('follows revolute, prismatic, fixed and mimic joints of a URDF file', async () => {
    const arm = await loadUrdf(file);
    const positions = { slew: Math.PI / 2, extend: 0.5, grip: 0.04 };
    const tool = arm.transformOf('tool', positions);
    expect(arm.root).toBe('base');
    expect(tool.translation).toEqual(near(0, 1.75, 0.4));
    expect(transformPoint(tool, { x: 0.4, y: 0, z: 0 })).toEqual(near(0, 1.75, 0));
    expect(arm.transformOf('right_finger', positions).translation).toEqual(near(0.04, 1.75, 0.4));
  });

  it('feeds a transform tree from a JointState', async () => {
    const tree = new TransformTree();
    const state = { name: ['slew', 'grip'], position: Float64Array.of(1, 0.05), effort: [] };
    for (const link of (await loadUrdf(file)).transforms(state, msToStamp(5))) tree.set(link);
    expect(tree.lookup('right_finger', 'left_finger').transform.translation).toEqual(
      near(0, 0.1, 0),
    );
  });

  it('refuses a position beyond the limits, and clamps one on request', async () => {
    const arm = await loadUrdf(file);
    expect(() => arm.transformOf('tool', { slew: 2.1 })).toThrow(
      failure('JOINT_OUT_OF_RANGE', /"slew" is at 2.1, outside its limits of -2 to 2/),
    );
    expect(arm.clamp({ slew: 2.1, extend: -1 })).toEqual({ slew: 2, extend: 0 });
  });

  it('names an unknown joint, an unknown link and NaN', async () => {
    const arm = await loadUrdf(file);
    expect(() => arm.transformOf('tool', { slow: 0 })).toThrow(failure('JOINT_MISSING', /slew/));
    expect(() => arm.transformOf('toll')).toThrow(failure('FRAME_MISSING', /"toll".*tool/));
    expect(() => arm.transformOf('tool', { slew: NaN })).toThrow(/"slew".*NaN/);
  });

  it.each([
    ['FRAME_SECOND_PARENT', [fixed('a', 'c'), fixed('b', 'c')]],
    ['FRAME_CYCLE', [fixed('a', 'b'), fixed('b', 'c'), fixed('c', 'a')]],
    ['FRAMES_DISCONNECTED', [fixed('a', 'b'), fixed('c', 'd')]],
    ['INVALID_JOINT', [{ ...fixed('a', 'b'), type: 'revolute', axis: [0, 0, 0] }]],
    ['INVALID_JOINT', [{ ...fixed('a', 'b'), limit: { lower: 1, upper: 0 } }]],
    ['INVALID_JOINT', [{ ...fixed('a', 'b'), mimic: { joint: 'a-b' } }]],
    ['INVALID_JOINT', Array.from({ length: 1001 }, (_, n) => fixed('base', `link${n}`))],
  ])('refuses an impossible robot with %s', (code, joints) => {
    expect(() => new RobotModel({ joints })).toThrow(failure(code, /./));
  });
});

describe('a URDF file', () => {
  it.each([
    ['with a BOM and CRLF', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['in UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['in UTF-16, big end first', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    [
      'in Latin-1',
      Buffer.from(
        text.replace('"1.0"', '"1.0" encoding="ISO-8859-1"').replace('base.stl', 'süd.stl'),
        'latin1',
      ),
    ],
    ['with a code page in a comment', Buffer.from(text.replace('A turntable', '90°'), 'latin1')],
    ['with a licence above the declaration', `\n<!-- MIT -->\n\n${text}`],
    ['with dashes in a comment', text.replace('A turntable', '------ base ------')],
    ['with a joint commented out', text.replace('A turntable', '<joint name="old">')],
    ['with a bare ampersand', text.replace('base.stl', 'R&D.stl')],
    ['with single quotes', text.replaceAll('"', "'")],
    ['with loose spacing', text.replace('"0 0 0.5"', '"  0\t0\n +0.5 "')],
    [
      'with capitals',
      text.replace('"revolute"', '"Revolute"').replace('<origin xyz="0', '<Origin XYZ="0'),
    ],
  ])('%s reads as the clean one does', async (_, saved) => {
    expect((await load(saved)).joints).toEqual((await loadUrdf(file)).joints);
  });

  it.each([
    ['0 0 0.5', '0 0 0,5', /line 18: <origin> xyz="0 0 0,5".*decimals with a point/],
    ['0 0 0.5', '0 0.5', /line 18: .*3 numbers/],
    ['0 0 0.5', '0 0 ${height}', /line 18: .*xacro robot/],
    ['<link name="tool"/>', '<xacro:tool/>', /line 12: <xacro:tool> is xacro/],
    ['<child link="boom"/>', '<child link="bom"/>', /line 24: joint "extend" names "bom"/],
    ['<child link="boom"/>', '', /line 22: joint "extend" needs a <child/],
    ['</visual>', '', /line 9: Missing end tag for element visual/],
    ['type="revolute"', 'type="floating"', /"slew" has type "floating". Use fixed/],
  ])('with %s changed to %s is refused, naming the place', async (from, to, message) => {
    await expect(load(text.replace(from, () => to))).rejects.toThrow(message);
  });

  it('may have one link and no joints', async () => {
    expect((await load('<robot><link name="box"/></robot>')).root).toBe('box');
  });

  it('is named when it is missing', async () => {
    await expect(loadUrdf('no/such.urdf')).rejects.toThrow(failure('URDF_UNREADABLE', /no\/such/));
  });

  it('is refused just past the limits of size and nesting', async () => {
    await expect(load(text.padEnd(4 * 1024 * 1024 + 1))).rejects.toThrow(/limit of 4 MB/);
    const nested = (depth) =>
      `<robot><link name="a"/>${'<x a="/>">'.repeat(depth - 1)}${'</x>'.repeat(depth - 1)}</robot>`;
    await expect(load(nested(101))).rejects.toThrow(/nested over 100/);
    expect((await load(nested(100))).root).toBe('a');
  });

  it('gives a model or a clear error, however it is damaged', async () => {
    const junk = fc.oneof(fc.string(), fc.constantFrom('<', '>', '"', '<!--', '&', '<?', '\0', ''));
    const place = fc.nat(text.length);
    await fc.assert(
      fc.asyncProperty(place, fc.nat(40), junk, async (at, cut, insert) => {
        const result = await load(text.slice(0, at) + insert + text.slice(at + cut)).catch(
          (e) => e,
        );
        expect(result instanceof RobotModel || result instanceof UnrosError).toBe(true);
      }),
      { seed: 1, numRuns: 400 },
    );
  });
});
