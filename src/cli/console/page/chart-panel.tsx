import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Connection } from './connection.js';
import { shortPath } from './format.js';
import { Choice, Panel, type PanelProps } from './panel.js';
import { Timeline } from './timeline.js';

interface Drawing {
  readonly key: string;
  readonly isGraph: boolean;
  readonly svg?: string | null;
  readonly problem?: string;
}

/** Asks for one drawing at a time. A graph stays until the next has come, as it changes often. */
function useDrawing(
  connection: Connection,
  key: string | undefined,
  isGraph: boolean,
): Drawing | undefined {
  const [drawing, setDrawing] = useState<Drawing>();
  const isAsking = useRef(false);
  useEffect(() => {
    if (!key || key === drawing?.key || isAsking.current || !connection.isOpen) return;
    isAsking.current = true;
    connection
      .request<string | null>('draw', { key })
      .then((svg) => svg && setDrawing({ key, isGraph, svg }))
      .catch(
        (error: Error) => connection.isOpen && setDrawing({ key, isGraph, problem: error.message }),
      )
      .finally(() => (isAsking.current = false));
  });
  return drawing?.key === key || (isGraph && drawing?.isGraph) ? drawing : undefined;
}

/** Scrolls the picture, never the page, and only if the state is out of sight. */
function reveal(frame: HTMLElement, state: Element): void {
  const [outer, inner] = [frame.getBoundingClientRect(), state.getBoundingClientRect()];
  const off = (start: 'left' | 'top', end: 'right' | 'bottom'): number =>
    inner[start] >= outer[start] && inner[end] <= outer[end]
      ? 0
      : (inner[start] + inner[end] - outer[start] - outer[end]) / 2;
  frame.scrollBy(off('left', 'right'), off('top', 'bottom'));
}

export function ChartPanel(props: PanelProps & { connection: Connection }): JSX.Element {
  const { scene, query, change } = props;
  const machine = query.showsGraph ? null : scene.machine;
  const key = machine?.chart ?? scene.graph ?? undefined;
  const drawing = useDrawing(props.connection, key, !machine);
  const [fits, setFits] = useState(true);
  const frame = useRef<HTMLDivElement>(null);

  const active = JSON.stringify(machine?.active ?? []);
  useLayoutEffect(() => {
    const ids = JSON.parse(active) as string[];
    for (const state of frame.current!.querySelectorAll<SVGElement>('[data-state]')) {
      state.classList.toggle('active', ids.includes(state.dataset.state!));
    }
    const leaf = frame.current!.querySelector('.leaf.active');
    if (leaf) reveal(frame.current!, leaf);
  }, [drawing, active, fits]);

  const machines = new Set(scene.nodes.rows.flatMap(({ path, machine }) => (machine ? path : [])));
  const options = [...machines].map((path) => [path, shortPath(path, scene.status.name)] as const);
  const tools = (
    <>
      <Choice
        label="Chart to show"
        value={machine?.path ?? ''}
        options={[...options, ['', 'Graph of topics']]}
        onChoose={(path) =>
          change(path ? { machine: path, showsGraph: false } : { showsGraph: true })
        }
      />
      <button class="small" aria-pressed={fits} onClick={() => setFits(!fits)}>
        Fit
      </button>
    </>
  );
  return (
    <Panel title="Chart" tools={tools}>
      {!drawing?.svg && <p class="hint">{drawing?.problem ?? 'Drawing…'}</p>}
      <div class="chart-row">
        {/* The only markup that is not the page's own. `drawChart` escapes every name in it. */}
        <div
          ref={frame}
          class={`chart ${fits ? 'fits' : ''}`}
          tabIndex={0}
          dangerouslySetInnerHTML={{ __html: drawing?.svg ?? '' }}
        />
        {machine && (
          <Timeline
            steps={machine.steps}
            now={scene.status.time}
            seek={scene.status.range && ((at) => change({ at }))}
          />
        )}
      </div>
    </Panel>
  );
}
