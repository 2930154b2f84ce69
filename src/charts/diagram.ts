/** What a picture shows, before layout. Machines and apps both become one of these. */
export interface Diagram {
  readonly subject: 'machine' | 'app';
  readonly root: Box;
  readonly arrows: readonly Arrow[];
  /** Lines printed under the picture. */
  readonly caption: readonly Line[];
}

export type Mark = 'covered' | 'missed' | 'path' | 'failed';

export type Shape =
  'state' | 'parallel' | 'region' | 'final' | 'history' | 'initial' | 'node' | 'group' | 'topic';

export interface Box {
  readonly shape: Shape;
  readonly title: string;
  /** The value of the element's `data-state`, `data-node` or `data-topic` attribute. */
  readonly id?: string;
  readonly lines: readonly Line[];
  readonly children: readonly Box[];
  readonly mark?: Mark;
}

export interface Line {
  readonly spans: readonly Span[];
  /** The id of the transition that this line describes. */
  readonly transition?: string;
  readonly mark?: Mark;
}

export interface Span {
  readonly text: string;
  readonly role: 'event' | 'keyword' | 'guard' | 'action' | 'note' | 'step';
}

export interface Arrow {
  readonly from: Box;
  readonly to: Box;
  readonly lines: readonly Line[];
}

export function lineText(line: Line): string {
  return line.spans.map((span) => span.text).join(' ');
}

/** A box and everything in it, outermost first. */
export function allBoxes(box: Box): Box[] {
  return [box, ...box.children.flatMap(allBoxes)];
}
