import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import type { Plot } from '../scene.js';
import { clock, colour, fieldName } from './format.js';
import { Choice, Panel, useIsDark, useWidth, type PanelProps } from './panel.js';

const HEIGHT = 120;
const SPANS = [
  ['10000', '10 s'],
  ['60000', '1 min'],
  ['600000', '10 min'],
  ['3600000', '1 h'],
] as const;

const valueText = (value: number | null | undefined): string =>
  typeof value === 'number' ? String(Number(value.toPrecision(6))) : '–';

function plotOptions(width: number, onCursor: (plot: uPlot) => void): uPlot.Options {
  const line = { stroke: colour('rule'), width: 1 };
  const axis = { stroke: colour('muted'), grid: line, ticks: line, font: '11px system-ui' };
  const times = (_: uPlot, ticks: number[]): string[] =>
    ticks.map((ms) => (ms < 0 ? '' : clock(ms).replace(/\.00$/, '')));
  const seconds = [0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];
  return {
    width,
    height: HEIGHT,
    legend: { show: false },
    cursor: { drag: { x: false }, y: false },
    scales: { x: { time: false } },
    axes: [
      { ...axis, size: 28, space: 60, values: times, incrs: seconds.map((step) => step * 1000) },
      { ...axis, size: 56, space: 22, values: (_, ticks) => ticks.map(valueText) },
    ],
    series: [{}, { stroke: colour('accent'), width: 1.5 }],
    hooks: { setCursor: [onCursor] },
  };
}

function Graph(props: { plot: Plot; to: number; spanMs: number; remove(): void }): JSX.Element {
  const { plot, to, spanMs } = props;
  const [holder, pointed] = [useRef<HTMLDivElement>(null), useRef<HTMLSpanElement>(null)];
  const drawn = useRef<uPlot>(null);
  const [width, isDark] = [useWidth(holder), useIsDark()];
  useLayoutEffect(() => {
    const onCursor = ({ cursor: { idx }, data: [times, values] }: uPlot): void => {
      const at = idx ?? -1;
      const text =
        times[at] === undefined ? '' : `${valueText(values![at])} at ${clock(times[at])}`;
      if (pointed.current) pointed.current.textContent = text;
    };
    const instance = new uPlot(plotOptions(width, onCursor), [[], []], holder.current!);
    drawn.current = instance;
    return () => instance.destroy();
  }, [width, isDark]);
  useLayoutEffect(() => {
    const instance = drawn.current!;
    instance.batch(() => {
      instance.setData([[...plot.times], [...plot.values]], false);
      instance.setScale('x', { min: to - spanMs, max: to });
    });
  }, [plot, to, spanMs, width, isDark]);

  const name = fieldName(plot);
  return (
    <figure aria-label={name}>
      <figcaption>
        <span class="name">{name}</span>
        <output aria-live="off">{valueText(plot.values.at(-1))}</output>
        <span ref={pointed} class="detail" />
        <button class="icon" aria-label={`Remove the plot of ${name}`} onClick={props.remove}>
          ×
        </button>
      </figcaption>
      <div ref={holder} class="graph" />
    </figure>
  );
}

export function PlotsPanel({ scene, query, change }: PanelProps): JSX.Element {
  const tools = (
    <Choice
      label="Span of the plots"
      value={String(query.spanMs)}
      options={SPANS}
      onChoose={(span) => change({ spanMs: Number(span) })}
    />
  );
  // Until the span has filled, the plots share what there is of it.
  const { time } = scene.status;
  const earliest = Math.min(time - 2000, ...scene.plots.map(({ times }) => times[0] ?? time));
  const spanMs = Math.min(query.spanMs, time - earliest);
  const remove = (name: string): void =>
    change({ plots: query.plots.filter((plot) => fieldName(plot) !== name) });
  return (
    <Panel title="Plots" tools={tools}>
      {scene.plots.length === 0 && (
        <p class="hint">Choose a topic, then a number in its message.</p>
      )}
      <div class="plots">
        {scene.plots.map((plot) => (
          <Graph
            key={fieldName(plot)}
            plot={plot}
            to={time}
            spanMs={spanMs}
            remove={() => remove(fieldName(plot))}
          />
        ))}
      </div>
    </Panel>
  );
}
