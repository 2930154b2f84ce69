import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { MAX_PLOTS, type Field } from '../scene.js';
import { clock, fieldName } from './format.js';
import { Panel, type PanelProps } from './panel.js';

export function MessagePanel(props: PanelProps & { topic: string }): JSX.Element {
  const { scene, query, change, topic } = props;
  const message = scene.message?.topic === topic ? scene.message : undefined;
  const hasMessage = message !== undefined;
  useEffect(() => {
    document.getElementById('message')!.scrollIntoView({ block: 'nearest' });
  }, [topic, hasMessage]);
  const isPlotted = (name: string): boolean => query.plots.some((plot) => fieldName(plot) === name);
  const toggle = (path: readonly string[]): void => {
    const name = fieldName({ topic, path });
    const others = query.plots.filter((plot) => fieldName(plot) !== name);
    change({ plots: isPlotted(name) ? others : [...others, { topic, path }].slice(-MAX_PLOTS) });
  };
  const plotTyped = (event: SubmitEvent): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const typed = String(new FormData(form).get('field'));
    toggle(
      typed
        .split(/[.[\]]/)
        .filter(Boolean)
        .slice(0, 64),
    );
    form.reset();
  };

  const row = ({ path, text, isNumber }: Field): JSX.Element => {
    const name = fieldName({ topic, path });
    const isLong = isNumber && /\.\d{7}/.test(text);
    return (
      <tr key={JSON.stringify(path)}>
        <th scope="row">{path.join('.') || 'value'}</th>
        <td class="value" title={isLong ? text : undefined}>
          {isLong ? Number(Number(text).toPrecision(10)) : text}
        </td>
        <td class="number">
          {isNumber && (
            <button
              class="small"
              aria-label={`Plot ${name}`}
              aria-pressed={isPlotted(name)}
              onClick={() => toggle(path)}
            >
              Plot
            </button>
          )}
        </td>
      </tr>
    );
  };
  const tools = (
    <span class="detail">
      {topic} {message && `at ${clock(message.time)}`}
    </span>
  );
  return (
    <Panel title="Message" tools={tools}>
      <div class="scrolls" tabIndex={0}>
        <table class="fields">
          <tbody>{message?.fields.map(row)}</tbody>
        </table>
      </div>
      {!message && <p class="hint">None yet.</p>}
      <form onSubmit={plotTyped}>
        <input name="field" required aria-label="Field to plot" placeholder="ranges[90]" />
        <button>Plot</button>
      </form>
    </Panel>
  );
}
