import type { JSX } from 'preact';
import type { NodeRow } from '../scene.js';
import { Panel, type PanelProps } from './panel.js';

/** The word that is shown, and its colour. The whole state is in the tooltip. */
function lifecycle({ state, status }: NodeRow): [tone: string, text: string] {
  if (state === 'complete') return [status === 'failed' ? 'bad' : 'over', status ?? state];
  if (state.startsWith('cancelling')) return ['busy', 'cancelling'];
  const inner = state.split('.')[1] ?? state;
  return [inner === 'running' || inner === 'active' ? 'good' : 'busy', inner];
}

export function NodesPanel(props: PanelProps & { hasEnded: boolean }): JSX.Element {
  const { scene, change, command, report } = props;
  const { rows, more } = scene.nodes;
  const ids = new Set(rows.map(({ id }) => id));
  const childrenOf = new Map<string | undefined, NodeRow[]>();
  for (const row of rows) {
    const parent = ids.has(row.parentId!) ? row.parentId : undefined;
    if (!childrenOf.get(parent)?.push(row)) childrenOf.set(parent, [row]);
  }
  const cancel = ({ id, path }: NodeRow): void => {
    if (!confirm(`Cancel ${path}? Nothing starts it again.`)) return;
    command?.('cancel', { path: id }).catch((error: Error) => report(error.message));
  };

  const item = (row: NodeRow): JSX.Element => {
    const { id, name, path, state, restarts, machine } = row;
    const [tone, text] = lifecycle(props.hasEnded ? { ...row, state: 'complete' } : row);
    const isShown = !props.query.showsGraph && scene.machine?.path === path;
    const show = (): void => change({ machine: path, showsGraph: false });
    return (
      <li key={id}>
        <div class={`node ${row.kind}`} data-path={path}>
          {machine ? (
            <button class="name link" aria-pressed={isShown} onClick={show}>
              {name}
            </button>
          ) : (
            <span class="name">{name}</span>
          )}
          <span class="detail" title={machine?.join(', ')}>
            {machine?.join(', ')}
          </span>
          {restarts > 0 && (
            <span class="badge busy">
              {restarts} restart{restarts > 1 && 's'}
            </span>
          )}
          <span class={`state ${tone}`} title={state}>
            {text}
          </span>
          {!scene.status.range && (
            <button
              class="icon"
              aria-label={`Cancel ${path}`}
              title="Cancel"
              disabled={!command || !row.parentId || !state.startsWith('active')}
              onClick={() => cancel(row)}
            >
              ×
            </button>
          )}
        </div>
        {childrenOf.has(id) && <ul>{childrenOf.get(id)!.map(item)}</ul>}
      </li>
    );
  };
  return (
    <Panel title="Nodes">
      <ul class="tree scrolls">{childrenOf.get(undefined)?.map(item)}</ul>
      {rows.length === 0 && <p class="hint">No nodes are recorded up to this time.</p>}
      {more > 0 && <p class="hint">And {more} more.</p>}
    </Panel>
  );
}
