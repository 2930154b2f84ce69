import { LABEL_PADDING, type Point, type Rectangle } from './arrange.js';
import type { Box, Diagram, Mark, Span } from './diagram.js';
import {
  HEADING_PADDING,
  PARALLEL_SIGN_WIDTH,
  type Layout,
  type PlacedArrow,
  type PlacedBox,
} from './layout.js';
import { styleSheet, type Theme } from './style.js';
import { printable, ROW_HEIGHT, textBlock, TITLE_HEIGHT, type TextBlock } from './text.js';

const MARGIN = 12;
const CORNER = 8;
const HEAD = { length: 8, halfWidth: 4 };
/** An arrow shared by several transitions takes the first of these that any of them has. */
const MARKS: readonly Mark[] = ['failed', 'path', 'covered', 'missed'];

export function toSvg(diagram: Diagram, layout: Layout, theme: Theme): string {
  const caption = textBlock(diagram.caption, Math.max(layout.width, 480));
  const captionAt = { x: 0, y: layout.height + MARGIN, width: caption.width };
  const sheet = {
    x: -MARGIN,
    y: -MARGIN,
    width: Math.ceil(Math.max(layout.width, caption.width)) + 2 * MARGIN,
    height: Math.ceil(layout.height + caption.height) + (caption.height > 0 ? 3 : 2) * MARGIN,
  };
  const { x, y, width, height } = sheet;
  const content = [
    element('style', {}, styleSheet(theme)),
    element('rect', { class: 'paper', ...sheet, rx: CORNER }),
    ...layout.boxes.map((placed) => boxSvg(placed, diagram.subject)),
    ...layout.arrows.map(arrowSvg),
    ...(caption.height > 0
      ? [element('g', { class: 'caption' }, linesSvg(caption, captionAt))]
      : []),
  ];
  const attributes = {
    xmlns: 'http://www.w3.org/2000/svg',
    class: 'unros-chart',
    role: 'img',
    'aria-label': `Chart of the ${diagram.subject} ${diagram.root.title}`,
    width,
    height,
    viewBox: `${x} ${y} ${width} ${height}`,
  };
  return `${element('svg', attributes, `\n${content.join('\n')}\n`)}\n`;
}

function boxSvg(placed: PlacedBox, subject: Diagram['subject']): string {
  const { box, heading, x, y, width, height } = placed;
  const isLeaf = box.children.length === 0;
  const isRound = ['initial', 'history', 'topic'].includes(box.shape);
  const rx = isRound ? height / 2 : subject === 'app' ? 4 : CORNER;
  const parts = [element('rect', { class: 'frame', x, y, width, height, rx })];
  if (box.shape === 'final') {
    const ring = { x: x + 3, y: y + 3, width: width - 6, height: height - 6 };
    parts.push(element('rect', { class: 'ring', ...ring, rx: rx - 3 }));
  }
  if (!isLeaf) {
    const d = `M${pair({ x: x + 1, y: y + heading.height })}h${rounded(width - 2)}`;
    parts.push(element('path', { class: 'rule', d }));
  }
  if (box.title) parts.push(titleSvg(box, heading));
  const linesAt = {
    x: heading.x + HEADING_PADDING.x,
    y: y + HEADING_PADDING.y + TITLE_HEIGHT,
    width: heading.width - 2 * HEADING_PADDING.x,
  };
  parts.push(linesSvg(textBlock(box.lines), linesAt));
  const kind = subject === 'machine' ? 'state' : box.shape === 'topic' ? 'topic' : 'node';
  const classes = ['box', box.shape, isLeaf && 'leaf', box.mark].filter(Boolean).join(' ');
  return element('g', { class: classes, [`data-${kind}`]: box.id }, parts.join(''));
}

function titleSvg(box: Box, heading: Rectangle): string {
  const text = escaped(printable(box.title));
  const y = heading.y + (box.shape === 'history' ? 20.5 : HEADING_PADDING.y + 14.5);
  if (box.children.length === 0) {
    const x = heading.x + heading.width / 2;
    return element('text', { class: 'title', x, y, 'text-anchor': 'middle' }, text);
  }
  const x = heading.x + HEADING_PADDING.x;
  if (box.shape !== 'parallel') return element('text', { class: 'title', x, y }, text);
  return (
    element('path', { class: 'sign', d: `M${pair({ x: x + 1, y: y + 1 })}v-11m5 0v11` }) +
    element('text', { class: 'title', x: x + PARALLEL_SIGN_WIDTH, y }, text)
  );
}

function arrowSvg({ arrow, points, label }: PlacedArrow): string {
  const tip = points.at(-1)!;
  const base = towards(tip, points.at(-2)!, HEAD.length);
  const scale = HEAD.halfWidth / HEAD.length;
  const side = { x: (tip.y - base.y) * scale, y: (base.x - tip.x) * scale };
  const corners = [1, -1].map((sign) => ({ x: base.x + sign * side.x, y: base.y + sign * side.y }));
  const parts = [
    element('path', { class: 'route', d: curve([...points.slice(0, -1), base]) }),
    element('path', { class: 'head', d: `M${[tip, ...corners].map(pair).join('L')}z` }),
  ];
  if (label) {
    const { x, y, width, height } = label;
    const text = textBlock(arrow.lines);
    const textAt = { x: x + LABEL_PADDING.x, y: y + LABEL_PADDING.y, width: text.width };
    parts.push(element('rect', { class: 'label', x, y, width, height, rx: 4 }));
    parts.push(linesSvg(text, textAt));
  }
  const mark = MARKS.find((candidate) => arrow.lines.some((line) => line.mark === candidate));
  const attributes = {
    class: mark ? `arrow ${mark}` : 'arrow',
    'data-from': arrow.from.id,
    'data-to': arrow.to.id,
  };
  return element('g', attributes, parts.join(''));
}

function linesSvg(text: TextBlock, at: Point & { readonly width: number }): string {
  let top = at.y;
  const spanSvg = ({ text, role }: Span): string =>
    element('tspan', { class: role }, escaped(text));
  const lines = text.lines.map(({ line, rows }) => {
    const area = { x: at.x - 3, y: top, width: at.width + 6, height: rows.length * ROW_HEIGHT };
    top += area.height;
    const texts = rows.map((row, index) => {
      const y = area.y + index * ROW_HEIGHT + 12;
      return element('text', { x: at.x, y }, row.map(spanSvg).join(' '));
    });
    if (line.transition === undefined && !line.mark) return texts.join('');
    const classes = line.mark ? `transition ${line.mark}` : 'transition';
    const content = element('rect', { class: 'row', ...area, rx: 3 }) + texts.join('');
    return element('g', { class: classes, 'data-transition': line.transition }, content);
  });
  return lines.join('');
}

/** A line through the points, with rounded corners. */
function curve(points: readonly Point[]): string {
  const steps = points.map((point, index) => {
    const [before, after] = [points[index - 1], points[index + 1]];
    if (!before || !after) return `${before ? 'L' : 'M'}${pair(point)}`;
    const radius = Math.min(CORNER, distance(point, before) / 2, distance(point, after) / 2);
    const [start, end] = [towards(point, before, radius), towards(point, after, radius)];
    return `L${pair(start)}Q${pair(point)} ${pair(end)}`;
  });
  return steps.join('');
}

function distance(a: Point, b: Point): number {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);
}

function towards(from: Point, to: Point, length: number): Point {
  const share = length / (distance(from, to) || 1);
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

function pair({ x, y }: Point): string {
  return `${rounded(x)} ${rounded(y)}`;
}

function rounded(value: number): number {
  return Math.round(value * 10) / 10;
}

function element(
  name: string,
  attributes: Record<string, string | number | undefined>,
  content?: string,
): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return '';
    return ` ${key}="${typeof value === 'number' ? rounded(value) : escaped(printable(value))}"`;
  });
  return `<${name}${written.join('')}${content === undefined ? '/>' : `>${content}</${name}>`}`;
}

function escaped(text: string): string {
  return text.replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
