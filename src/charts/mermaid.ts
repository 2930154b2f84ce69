import { allBoxes, lineText, type Box, type Diagram, type Line, type Mark } from './diagram.js';
import { printable } from './text.js';

const MARK_STYLES: Record<Mark, string> = {
  covered: 'stroke:#1a7f37,stroke-width:3px',
  missed: 'stroke:#c9222e,stroke-width:3px,stroke-dasharray:4',
  path: 'stroke:#0a60d0,stroke-width:3px',
  failed: 'stroke:#c9222e,stroke-width:4px',
};

/** A state diagram for a machine, a flowchart for an app. Mermaid does its own layout. */
export function toMermaid(diagram: Diagram): string {
  const boxes = allBoxes(diagram.root);
  // Users' names appear only as quoted text, never as Mermaid identifiers.
  const ids = new Map(boxes.map((box, index) => [box, `n${index}`]));
  const idOf = (box: Box): string => ids.get(box)!;
  const [header, body] =
    diagram.subject === 'machine'
      ? ['stateDiagram-v2', stateDiagram(diagram, idOf)]
      : ['flowchart TB', flowchart(diagram, idOf)];
  const marks = Object.entries(MARK_STYLES).flatMap(([mark, style]) => {
    const marked = boxes.filter((box) => box.mark === mark && box.children.length === 0);
    if (marked.length === 0) return [];
    return [`classDef ${mark} ${style}`, `class ${marked.map(idOf).join(',')} ${mark}`];
  });
  const caption = diagram.caption.map((line) => `%% ${escaped(lineText(line))}`);
  return `${[header, ...indented([...body, ...marks, ...caption])].join('\n')}\n`;
}

function stateDiagram({ root, arrows }: Diagram, idOf: (box: Box) => string): string[] {
  const starts = new Map(arrows.map(({ from, to }) => [from, to]));
  // Mermaid cannot draw an arrow between a state and one inside it, so a stand-in takes that end.
  const standIns = new Map<Box, Set<string>>();
  const endOf = (box: Box, other: Box, role: 'any' | 'start'): string => {
    if (box === other || !allBoxes(box).includes(other)) return idOf(box);
    const id = `${idOf(box)}_${role}`;
    const title = `${role === 'any' ? 'anywhere in' : 'start of'} ${escaped(box.title)}`;
    standIns.set(box, (standIns.get(box) ?? new Set<string>()).add(`state "${title}" as ${id}`));
    return id;
  };
  const declare = (box: Box): string[] => {
    if (box.shape === 'initial') return [`[*] --> ${idOf(starts.get(box)!)}`];
    const id = idOf(box);
    const heading = `state "${headingOf(box)}" as ${id}`;
    if (box.children.length === 0) {
      return [heading, ...(box.shape === 'final' ? [`${id} --> [*]`] : [])];
    }
    const inside = box.children.flatMap((child, index) => [
      ...(box.shape === 'parallel' && index > 0 ? ['--'] : []),
      ...declare(child),
    ]);
    return [`${heading} {`, ...indented([...inside, ...(standIns.get(box) ?? [])]), '}'];
  };
  const transitions = arrows
    .filter(({ from }) => from.shape !== 'initial')
    .map(({ from, to, lines }) => {
      const label = lines.length > 0 ? `: ${lines.map(labelOf).join('<br>')}` : '';
      return `${endOf(from, to, 'any')} --> ${endOf(to, from, 'start')}${label}`;
    });
  return [...declare(root), ...transitions];
}

function flowchart({ root, arrows }: Diagram, idOf: (box: Box) => string): string[] {
  const declare = (box: Box): string[] => {
    const title = `["${headingOf(box)}"]`;
    if (box.children.length === 0)
      return [idOf(box) + (box.shape === 'topic' ? `(${title})` : title)];
    return [`subgraph ${idOf(box)}${title}`, ...indented(box.children.flatMap(declare)), 'end'];
  };
  const links = arrows.map(({ from, to }) => `${idOf(from)} --> ${idOf(to)}`);
  return [...declare(root), ...links];
}

function headingOf({ title, lines, children }: Box): string {
  // Mermaid leaves one line of room for the heading of a box that holds others.
  return [escaped(title), ...lines.map(labelOf)].join(children.length > 0 ? ' · ' : '<br>');
}

function labelOf(line: Line): string {
  return escaped(lineText(line)) + (line.mark === 'missed' ? ' ✗' : '');
}

/** Writes as a numeric code whatever Mermaid, Markdown or HTML could take for syntax. */
function escaped(text: string): string {
  const syntax =
    /[!-'*+:-@\\^`{-~]|(?<![a-z\d])_|_(?![a-z\d])|\[(?=\[)|(?<=\])\(|(?<=direction)\s|^[- ]|(?<=^\d+)[.)]/gi;
  return printable(text).replace(syntax, (character) => `#${character.charCodeAt(0)};`) || '#32;';
}

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
