import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { SettingRow } from '../scene.js';
import { Panel, type PanelProps } from './panel.js';

function Setting(props: { setting: SettingRow; command: PanelProps['command'] }): JSX.Element {
  const { key: name, value, isLive, source } = props.setting;
  const [draft, setDraft] = useState<string>();
  const [problem, setProblem] = useState<string>();
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  const reset = (): void => {
    setDraft(undefined);
    setProblem(undefined);
  };
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    props
      .command?.('set', { key: name, value: draft })
      .then(reset, (error: Error) => setProblem(error.message));
  };
  return (
    <li>
      <form onSubmit={submit}>
        <span class="name" title={`From ${source}`}>
          {name}
        </span>
        {isLive && props.command ? (
          <>
            <input
              aria-label={name}
              aria-invalid={problem !== undefined}
              value={draft ?? text}
              onInput={({ currentTarget }) => setDraft(currentTarget.value)}
              onKeyDown={({ key }) => key === 'Escape' && reset()}
            />
            <button class="small" aria-label={`Set ${name}`} disabled={draft === undefined}>
              Set
            </button>
          </>
        ) : (
          <span class="value">{text}</span>
        )}
      </form>
      {problem && (
        <p role="alert" class="hint bad">
          {problem}
        </p>
      )}
    </li>
  );
}

export function SettingsPanel({ scene, command }: PanelProps): JSX.Element {
  return (
    <Panel title="Settings">
      <ul class="settings scrolls">
        {scene.settings.map((setting) => (
          <Setting key={setting.key} setting={setting} command={command} />
        ))}
      </ul>
    </Panel>
  );
}
