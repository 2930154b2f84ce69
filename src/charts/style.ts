import { LINE_SIZE, TITLE_SIZE } from './text.js';

const LIGHT = {
  paper: '#ffffff',
  container: '#f6f8fa',
  box: '#ffffff',
  border: '#8792a0',
  rule: '#d5dbe2',
  arrow: '#57606a',
  text: '#1b2129',
  muted: '#59636e',
  keyword: '#7a3fc9',
  guard: '#8f5a00',
  topic: ['#0b7285', '#e3f6f9'],
  active: ['#0a60d0', '#d9ebff'],
  covered: ['#1a7f37', '#e0f7e6'],
  wrong: ['#c9222e', '#ffe9e7'],
};

const DARK: typeof LIGHT = {
  paper: '#0d1117',
  container: '#151b23',
  box: '#212830',
  border: '#6b7684',
  rule: '#333b45',
  arrow: '#9aa5b1',
  text: '#ecf1f6',
  muted: '#a3adb8',
  keyword: '#c9a5ff',
  guard: '#e3b341',
  topic: ['#4cc9dd', '#0f2f36'],
  active: ['#62adff', '#143561'],
  covered: ['#4ac26b', '#14321e'],
  wrong: ['#ff7b72', '#47191b'],
};

type Rule = [selectors: string, declarations: string];

const SHAPES: Rule[] = [
  ['text', `font:${LINE_SIZE}px ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace`],
  ['.title', `font:600 ${TITLE_SIZE}px system-ui,"Segoe UI",Helvetica,Arial,sans-serif`],
  ['.event,.step', 'font-weight:600'],
  ['.note', 'font-style:italic'],
  ['.frame,.route,.sign', 'stroke-width:1.3'],
  ['.route,.ring', 'fill:none'],
  ['.region>.frame,.group>.frame', 'stroke-dasharray:6 4'],
];

// Colours are written out, because many SVG viewers know no CSS variables.
function colours(palette: typeof LIGHT): Rule[] {
  const highlight = (name: string, [strong, soft]: string[]): Rule[] => [
    [`.box.${name}>.frame`, `stroke:${strong};stroke-width:2.2`],
    [`.leaf.${name}>.frame,.transition.${name}>.row`, `fill:${soft}`],
    [`.arrow.${name}>.route`, `stroke:${strong};stroke-width:2.2`],
    [`.arrow.${name}>.head,.box.${name}>.title`, `fill:${strong}`],
  ];
  return [
    ['.paper', `fill:${palette.paper}`],
    ['.frame', `fill:${palette.container};stroke:${palette.border}`],
    ['.leaf>.frame', `fill:${palette.box}`],
    ['.ring,.sign', `stroke:${palette.arrow}`],
    ['.rule', `stroke:${palette.rule}`],
    ['.label', `fill:${palette.paper};stroke:${palette.rule}`],
    ['.row', 'fill:none'],
    ['.route', `stroke:${palette.arrow}`],
    ['.head,.initial>.frame', `fill:${palette.arrow};stroke:none`],
    ['text', `fill:${palette.text}`],
    ['.action,.note', `fill:${palette.muted}`],
    ['.keyword', `fill:${palette.keyword}`],
    ['.guard', `fill:${palette.guard}`],
    ['.step', `fill:${palette.active[0]}`],
    ['.topic>.frame', `fill:${palette.topic[1]};stroke:${palette.topic[0]}`],
    ...highlight('covered', palette.covered),
    ...highlight('missed', palette.wrong),
    ['.box.missed>.frame,.arrow.missed>.route', 'stroke-dasharray:3 3'],
    ...highlight('path', palette.active),
    ...highlight('failed', palette.wrong),
    ...highlight('active', palette.active),
    ['.arrow:has(.active)>.route', `stroke:${palette.active[0]};stroke-width:2.2`],
    ['.arrow:has(.active)>.head', `fill:${palette.active[0]}`],
  ];
}

function css(rules: Rule[]): string {
  const scoped = (selectors: string): string => selectors.replace(/^|,/g, '$&.unros-chart ');
  return rules.map(([selectors, declarations]) => `${scoped(selectors)}{${declarations}}`).join('');
}

export type Theme = 'auto' | 'light' | 'dark';

/** The style sheet of every chart. It touches nothing else in a page that holds the chart. */
export function styleSheet(theme: Theme): string {
  const base = css([...SHAPES, ...colours(theme === 'dark' ? DARK : LIGHT)]);
  if (theme !== 'auto') return base;
  return `${base}@media (prefers-color-scheme:dark){${css(colours(DARK))}}`;
}
