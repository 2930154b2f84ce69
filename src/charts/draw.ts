import type { AnyStateMachine } from 'xstate';
import { outlineMachine, type MachineOutline } from '../machines/outline.js';
import { appDiagram, type AppOutline } from './app-diagram.js';
import type { Diagram } from './diagram.js';
import { layOut } from './layout.js';
import { machineDiagram } from './machine-diagram.js';
import { toMermaid } from './mermaid.js';
import type { Theme } from './style.js';
import { toSvg } from './svg.js';

export interface ChartOptions {
  /** `svg` by default. */
  readonly format?: 'svg' | 'mermaid';
  /** The colours of an SVG. By default (`auto`) they follow the viewer's light or dark setting. */
  readonly theme?: Theme;
}

export type ChartSubject = AnyStateMachine | MachineOutline | AppOutline;

/**
 * Draws a chart and resolves to its text. Layout is heavy work on the calling thread, so a running
 * robot should call this in another one.
 */
export async function drawChart(
  subject: ChartSubject,
  options: ChartOptions = {},
): Promise<string> {
  const diagram = diagramOf(subject);
  if (options.format === 'mermaid') return toMermaid(diagram);
  return toSvg(diagram, await layOut(diagram), options.theme ?? 'auto');
}

function diagramOf(subject: ChartSubject): Diagram {
  if ('nodes' in subject) return appDiagram(subject);
  return machineDiagram('getStateNodeById' in subject ? outlineMachine(subject) : subject);
}
