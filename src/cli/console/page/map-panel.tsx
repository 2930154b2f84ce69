import type { JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Layer, Pose } from '../scene.js';
import { drawMap, gridImage } from './draw-map.js';
import { colour } from './format.js';
import { Panel, useIsDark, useWidth, type PanelProps } from './panel.js';

const COLOURS = ['good', 'accent', 'violet', 'bad'];
const TRAIL_POINTS = 1000;
const TRAIL_STEP_METRES = 0.05;

export function MapPanel({ scene }: PanelProps): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [width, isDark] = [useWidth(canvas), useIsDark()];
  const [hidden, setHidden] = useState<readonly string[]>([]);
  const trails = useRef(new Map<string, (Pose & { time: number })[]>()).current;
  const grids = useMemo(() => scene.grids.map(gridImage), [scene.grids, isDark]);
  const marks = scene.topics.filter(({ shape }) => shape === 'path' || shape === 'pose');
  const colourName = (topic: string): string =>
    COLOURS[marks.findIndex(({ name }) => name === topic) % COLOURS.length] ?? 'muted';

  useEffect(() => {
    const { time } = scene.status;
    for (const pose of scene.poses) {
      const trail = (trails.get(pose.topic) ?? []).filter((point) => point.time <= time);
      const last = trail.at(-1);
      if (!last || Math.hypot(last.x - pose.x, last.y - pose.y) > TRAIL_STEP_METRES) {
        trail.push({ ...pose, time });
      }
      trails.set(pose.topic, trail.slice(-TRAIL_POINTS));
    }
    const isShown = ({ topic }: Layer): boolean => !hidden.includes(topic);
    drawMap(canvas.current!, {
      grids: grids.filter(({ layer }) => isShown(layer)),
      paths: scene.paths.filter(isShown),
      poses: scene.poses.filter(isShown),
      trailOf: (topic) => trails.get(topic) ?? [],
      colourOf: (topic) => colour(colourName(topic)),
    });
  }, [grids, scene.paths, scene.poses, hidden, width]);

  const entry = ({ topic, frame }: Layer, detail: string): JSX.Element => {
    const others = hidden.filter((name) => name !== topic);
    return (
      <li key={topic}>
        <label>
          <input
            type="checkbox"
            checked={!hidden.includes(topic)}
            style={{ accentColor: `var(--${colourName(topic)})` }}
            onChange={({ currentTarget }) =>
              setHidden(currentTarget.checked ? others : [...others, topic])
            }
          />
          {topic}
        </label>
        <span class="detail">{frame ? `${detail} in ${frame}` : detail}</span>
      </li>
    );
  };
  return (
    <Panel title="Map">
      <canvas ref={canvas} class="map" role="img" aria-label="Map" />
      <ul class="legend">
        {scene.grids.map((grid) => entry(grid, 'grid'))}
        {scene.paths.map((path) => entry(path, `${path.points.length} points`))}
        {scene.poses.map((pose) => entry(pose, `${pose.x.toFixed(2)}, ${pose.y.toFixed(2)}`))}
      </ul>
    </Panel>
  );
}
