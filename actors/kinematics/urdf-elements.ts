import type { XmlElement } from '@rgrove/parse-xml';
import { UnrosError } from 'unros';
import type { Joint, Triple } from './joint.js';

/** A fault in one element, whose place in the file the caller turns into a line number. */
export class UrdfFault extends UnrosError {
  readonly offset: number;

  constructor(element: XmlElement, problem: string) {
    super('URDF_INVALID', problem);
    this.offset = element.start;
  }
}

const EXPAND_XACRO = 'Expand the macros first: xacro robot.urdf.xacro > robot.urdf';

/** Reads the links and joints under `<robot>`. Geometry, inertia and plugins are passed over. */
export function readRobot(robot: XmlElement): { links: string[]; joints: Joint[] } {
  if (robot.name.toLowerCase() !== 'robot') {
    throw new UrdfFault(robot, `a URDF file starts with <robot>, not <${robot.name}>.`);
  }
  const links = new Set(childrenOf(robot, 'link').map((link) => required(link, 'name')));
  const joints = childrenOf(robot, 'joint').map((joint) => readJoint(joint, links));
  return { links: [...links], joints };
}

function readJoint(element: XmlElement, links: Set<string>): Joint {
  const name = required(element, 'name');
  const type = required(element, 'type').toLowerCase() as Joint['type'];
  const [origin, axis, limit, mimic] = ['origin', 'axis', 'limit', 'mimic'].map(
    (tag) => childrenOf(element, tag)[0],
  );
  const linkAt = (end: 'parent' | 'child'): string => {
    const [tag] = childrenOf(element, end);
    if (!tag) throw new UrdfFault(element, `joint "${name}" needs a <${end} link="…"/>.`);
    const link = required(tag, 'link');
    if (links.has(link)) return link;
    throw new UrdfFault(tag, `joint "${name}" names "${link}", but there is no such <link>.`);
  };
  const isLimited = type === 'revolute' || type === 'prismatic';

  return {
    name,
    type,
    parent: linkAt('parent'),
    child: linkAt('child'),
    ...(origin && { origin: { xyz: triple(origin, 'xyz'), rpy: triple(origin, 'rpy') } }),
    ...(axis && type !== 'fixed' && { axis: triple(axis, 'xyz', [1, 0, 0]) }),
    ...(limit &&
      isLimited && { limit: { lower: single(limit, 'lower'), upper: single(limit, 'upper') } }),
    ...(mimic && {
      mimic: {
        joint: required(mimic, 'joint'),
        multiplier: single(mimic, 'multiplier', 1),
        offset: single(mimic, 'offset'),
      },
    }),
  };
}

function childrenOf(parent: XmlElement, tag: string): XmlElement[] {
  const elements = parent.children.filter((node): node is XmlElement => node.type === 'element');
  const macro = elements.find(({ name }) => name.startsWith('xacro:'));
  if (macro) throw new UrdfFault(macro, `<${macro.name}> is xacro, not URDF. ${EXPAND_XACRO}`);
  return elements.filter(({ name }) => name.toLowerCase() === tag);
}

function attribute(element: XmlElement, name: string): string | undefined {
  const key = Object.keys(element.attributes).find((key) => key.toLowerCase() === name);
  const value = key === undefined ? undefined : element.attributes[key]?.trim();
  if (value && /\$[{(]/.test(value)) {
    throw new UrdfFault(element, `${name}="${value}" is xacro, not URDF. ${EXPAND_XACRO}`);
  }
  return value || undefined;
}

function required(element: XmlElement, name: string): string {
  const value = attribute(element, name);
  if (value === undefined) throw new UrdfFault(element, `<${element.name}> needs a ${name}.`);
  return value;
}

function numbers(element: XmlElement, name: string, count: number): number[] | undefined {
  const text = attribute(element, name);
  const values = text?.split(/\s+/).map(Number);
  if (!values || (values.length === count && values.every(Number.isFinite))) return values;
  const expected = count === 1 ? 'a number' : `${count} numbers with spaces between them`;
  const hint = text?.includes(',') ? ' Write decimals with a point, and use no commas.' : '';
  throw new UrdfFault(element, `<${element.name}> ${name}="${text}" must be ${expected}.${hint}`);
}

function triple(element: XmlElement, name: string, otherwise: Triple = [0, 0, 0]): Triple {
  return (numbers(element, name, 3) as Triple | undefined) ?? otherwise;
}

function single(element: XmlElement, name: string, otherwise = 0): number {
  return numbers(element, name, 1)?.[0] ?? otherwise;
}
