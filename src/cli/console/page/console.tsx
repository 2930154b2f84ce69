import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useReducer, useState } from 'preact/hooks';
import type { Query } from '../scene.js';
import { CameraPanel } from './camera-panel.js';
import { ChartPanel } from './chart-panel.js';
import type { Connection } from './connection.js';
import { LogPanel } from './log-panel.js';
import { MapPanel } from './map-panel.js';
import { MessagePanel } from './message-panel.js';
import { NodesPanel } from './nodes-panel.js';
import type { PanelProps } from './panel.js';
import { PlotsPanel } from './plots-panel.js';
import { SettingsPanel } from './settings-panel.js';
import { TimeSlider } from './time-slider.js';
import { TopBar } from './top-bar.js';
import { TopicsPanel } from './topics-panel.js';

const FIRST_QUERY: Query = {
  showsGraph: false,
  plots: [],
  spanMs: 10_000,
  logLevel: 'info',
  logText: '',
};

export function Console({ connection }: { connection: Connection }): JSX.Element {
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  const [query, change] = useReducer<Query, Partial<Query>>(
    (a, b) => ({ ...a, ...b }),
    FIRST_QUERY,
  );
  const [problem, report] = useState<string>();
  const { scene } = connection;
  // An app without machines has only its graph to show.
  const showsGraph = query.showsGraph || scene?.machine === null;
  useLayoutEffect(() => {
    connection.onChange = redraw;
    connection.ask({ ...query, showsGraph });
  }, [connection, query, showsGraph]);
  const name = scene?.status.name;
  useEffect(() => void (document.title = name ? `${name} · unros` : 'unros'), [name]);

  const isLive = connection.isOpen && !scene?.status.range;
  const command = isLive ? connection.request.bind(connection) : undefined;
  const bar = { connection, command, problem, report };
  if (!scene) return <TopBar {...bar} sections={[]} />;

  const props: PanelProps = { scene, query: { ...query, showsGraph }, change, command, report };
  const shapes = new Set(scene.topics.map(({ shape }) => shape));
  const hasMap = shapes.has('grid') || shapes.has('path') || shapes.has('pose');
  const hasSettings = scene.settings.length > 0;
  const side = [hasMap && 'Map', shapes.has('picture') && 'Camera', hasSettings && 'Settings'];
  const extras = side.filter((title) => title !== false);
  return (
    <>
      <TopBar {...bar} sections={['Nodes', 'Topics', 'Chart', 'Plots', 'Log', ...extras]}>
        {scene.status.range && (
          <TimeSlider range={scene.status.range} at={query.at} seek={(at) => change({ at })} />
        )}
      </TopBar>
      <main class={connection.link.is === 'open' ? '' : 'stale'}>
        <div class="column lists">
          <NodesPanel {...props} hasEnded={connection.link.is === 'ended'} />
          <TopicsPanel {...props} />
          {query.topic !== undefined && <MessagePanel {...props} topic={query.topic} />}
        </div>
        <div class="column centre">
          <ChartPanel {...props} connection={connection} />
          <PlotsPanel {...props} />
          <LogPanel {...props} />
        </div>
        {extras.length > 0 && (
          <div class="column side">
            {hasMap && <MapPanel {...props} />}
            {shapes.has('picture') && <CameraPanel {...props} />}
            {hasSettings && <SettingsPanel {...props} />}
          </div>
        )}
      </main>
    </>
  );
}
