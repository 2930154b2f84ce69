import type { AnyStateMachine } from 'xstate';
import { outlineMachine, type MachineOutline } from '../machines/outline.js';
import { isAppDefinition, type AppDefinition } from '../runtime/app.js';
import { checkChoice, invalidArgument } from '../runtime/arguments.js';
import { UnrosError } from '../runtime/errors.js';
import { isNodeDefinition, type NodeDefinition } from '../runtime/node.js';
import type { SettingsOverrides } from '../settings/settings.js';
import { appDiagram, type AppOutline } from './app-diagram.js';
import { checkHighlights, checkOf, isCheckResult, type CheckResult } from './check-highlights.js';
import { checkedOutline } from './checked-outline.js';
import type { Diagram } from './diagram.js';
import { layOut } from './layout.js';
import { machineDiagram } from './machine-diagram.js';
import { toMermaid } from './mermaid.js';
import type { Theme } from './style.js';
import { toSvg } from './svg.js';

/** `settings` and `set` are for an app's set-up, as in a run. */
export interface ChartOptions extends SettingsOverrides {
  /** `svg` by default. */
  readonly format?: 'svg' | 'mermaid';
  /** The colours of an SVG. By default (`auto`) they follow the viewer's light or dark setting. */
  readonly theme?: Theme;
}

export type ChartSubject =
  AnyStateMachine | NodeDefinition | AppDefinition | CheckResult | MachineOutline | AppOutline;

/**
 * Draws a machine, a machine node, an app, or what `checkNode` resolved to or rejected with. Of an
 * app it runs the set-up, but no node. Layout is heavy work, so a running robot should call this in
 * another thread.
 */
export async function drawChart(
  subject: ChartSubject,
  { format = 'svg', theme = 'auto', ...overrides }: ChartOptions = {},
): Promise<string> {
  checkChoice('format', format, ['svg', 'mermaid']);
  checkChoice('theme', theme, ['auto', 'light', 'dark']);
  const diagram = await diagramOf(subject, overrides);
  return format === 'svg' ? toSvg(diagram, await layOut(diagram), theme) : toMermaid(diagram);
}

export function isChartSubject(value: unknown): value is ChartSubject {
  if (typeof value !== 'object' || value === null) return false;
  const isOutline = 'nodes' in value || ('root' in value && 'version' in value);
  return (
    isOutline ||
    isCheckResult(value) ||
    isMachine(value) ||
    isAppDefinition(value) ||
    isNodeDefinition(value)
  );
}

// Not by its class, since a project may hold two copies of XState.
function isMachine(value: object): value is AnyStateMachine {
  return 'getStateNodeById' in value;
}

async function diagramOf(subject: ChartSubject, overrides: SettingsOverrides): Promise<Diagram> {
  if (!isChartSubject(subject)) {
    throw invalidArgument('What is drawn', 'a machine, a machine node or an app', subject);
  }
  if (isAppDefinition(subject)) {
    const { outlineApp } = await import('./outline-app.js');
    return appDiagram(await outlineApp(subject, overrides));
  }
  if (isCheckResult(subject))
    return machineDiagram(checkOf(subject).outline, checkHighlights(subject));
  return 'nodes' in subject ? appDiagram(subject) : machineDiagram(outlineOf(subject));
}

function outlineOf(subject: AnyStateMachine | NodeDefinition | MachineOutline): MachineOutline {
  if (isMachine(subject)) return outlineMachine(subject);
  if (!isNodeDefinition(subject)) return checkedOutline(subject);
  if ('machine' in subject) return outlineMachine(subject.machine as AnyStateMachine);
  const message = `the node "${subject.name}" is a function, so it has no chart. Draw the app that adds it.`;
  throw new UnrosError('NO_CHART', message);
}
