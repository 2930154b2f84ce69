import type {
  MachineOutline,
  StateOutline,
  TransitionOutline,
  Trigger,
} from '../machines/outline.js';
import type { Arrow, Box, Diagram, Line, Mark, Shape, Span } from './diagram.js';

/** What to highlight, by the outline's ids. */
export interface Highlights {
  readonly states: ReadonlyMap<string, Mark>;
  readonly transitions: ReadonlyMap<string, { readonly mark: Mark; readonly steps?: string }>;
  readonly caption: readonly Line[];
}

export function machineDiagram(outline: MachineOutline, highlights?: Highlights): Diagram {
  const boxes = new Map<string, Box>();
  const arrows: Arrow[] = [];
  const lineOf = (transition: TransitionOutline): Line => {
    const { mark, steps } = highlights?.transitions.get(transition.id) ?? {};
    const step: Span[] = steps ? [{ role: 'step', text: steps }] : [];
    return { spans: [...step, ...transitionSpans(transition)], transition: transition.id, mark };
  };
  const targetless = new Map<string, Line[]>();
  for (const transition of outline.transitions.filter(({ targets }) => targets.length === 0)) {
    const { source } = transition;
    targetless.set(source, [...(targetless.get(source) ?? []), lineOf(transition)]);
  }

  const boxOf = (id: string, isRegion: boolean): Box => {
    const state = outline.states[id]!;
    const children = state.children.map((child) => boxOf(child, state.kind === 'parallel'));
    const initial = state.kind === 'compound' ? boxes.get(state.initial!) : undefined;
    if (initial) {
      const dot: Box = { shape: 'initial', title: '', lines: [], children: [] };
      children.unshift(dot);
      arrows.push({ from: dot, to: initial, lines: [] });
    }
    const shape = shapeOf(state, isRegion);
    const box: Box = {
      id,
      shape,
      title: shape === 'history' ? (state.kind === 'history' ? 'H' : 'H*') : state.name,
      lines: shape === 'history' ? [] : [...stateLines(state), ...(targetless.get(id) ?? [])],
      children,
      mark: highlights?.states.get(id),
    };
    boxes.set(id, box);
    return box;
  };
  const root = boxOf(outline.root, false);

  for (const [id, from] of boxes) {
    const fallback = from.shape === 'history' ? outline.states[id]!.initial : undefined;
    const to = fallback === undefined ? undefined : boxes.get(fallback);
    if (to) arrows.push({ from, to, lines: [] });
  }

  // Transitions between the same two states share an arrow, with a line each.
  const shared = new Map<string, Line[]>();
  for (const transition of outline.transitions) {
    for (const target of transition.targets) {
      const pair = JSON.stringify([transition.source, target]);
      if (!shared.has(pair)) {
        const lines: Line[] = [];
        shared.set(pair, lines);
        const [from, to] = [boxes.get(transition.source)!, boxes.get(target)!];
        arrows.push({ from, to, lines });
      }
      shared.get(pair)!.push(lineOf(transition));
    }
  }
  return { subject: 'machine', root, arrows, caption: highlights?.caption ?? [] };
}

function shapeOf({ kind }: StateOutline, isRegion: boolean): Shape {
  if (kind === 'history' || kind === 'deep-history') return 'history';
  if (kind === 'final' || kind === 'parallel') return kind;
  return isRegion ? 'region' : 'state';
}

function stateLines(state: StateOutline): Line[] {
  const listed = (keyword: string, names: readonly string[]): Span[] =>
    names.length === 0 ? [] : [{ role: 'keyword', text: keyword }, namesSpan(names)];
  const lines: Span[][] = [
    state.description ? [{ role: 'note', text: state.description }] : [],
    listed('entry /', state.entry),
    listed('exit /', state.exit),
    listed('invoke', state.invokes),
  ];
  return lines.filter((spans) => spans.length > 0).map((spans) => ({ spans }));
}

function transitionSpans({ trigger, guard, actions }: TransitionOutline): Span[] {
  const spans = triggerSpans(trigger);
  if (guard !== undefined) spans.push({ role: 'guard', text: `[${guard || '…'}]` });
  if (actions.length > 0) spans.push({ role: 'action', text: `/ ${namesSpan(actions).text}` });
  return spans;
}

function triggerSpans(trigger: Trigger): Span[] {
  if (trigger.kind === 'event') return [{ role: 'event', text: trigger.event }];
  const keyword: Span = { role: 'keyword', text: trigger.kind };
  if (trigger.kind === 'always') return [keyword];
  const detail = trigger.kind === 'after' ? delayText(trigger.delay) : trigger.actor;
  return detail === undefined ? [keyword] : [keyword, { role: 'event', text: detail }];
}

function delayText(delay: number | string): string {
  if (typeof delay === 'string') return delay;
  return delay >= 1000 ? `${delay / 1000} s` : `${delay} ms`;
}

function namesSpan(names: readonly string[]): Span {
  return { role: 'action', text: names.map((name) => name || '…').join(', ') };
}
