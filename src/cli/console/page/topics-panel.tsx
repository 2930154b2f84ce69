import type { JSX } from 'preact';
import { figure } from './format.js';
import { Panel, type PanelProps } from './panel.js';

export function TopicsPanel({ scene, query, change }: PanelProps): JSX.Element {
  const rows = scene.topics.map(({ name, hz, published, dropped }) => (
    <tr key={name} data-topic={name}>
      <th scope="row">
        <button
          class="link"
          aria-pressed={name === query.topic}
          onClick={() => change({ topic: name === query.topic ? undefined : name })}
        >
          {name}
        </button>
      </th>
      <td class="number">{figure(hz)}</td>
      <td class="number">{published}</td>
      <td class={`number ${dropped > 0 ? 'bad' : 'over'}`}>{dropped}</td>
    </tr>
  ));
  return (
    <Panel title="Topics">
      <div class="scrolls">
        <table>
          <thead>
            <tr>
              <th>Topic</th>
              <th class="number">Hz</th>
              <th class="number">Sent</th>
              <th class="number">Dropped</th>
            </tr>
          </thead>
          <tbody>{rows}</tbody>
        </table>
      </div>
    </Panel>
  );
}
