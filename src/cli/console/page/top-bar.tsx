import type { ComponentChildren, JSX } from 'preact';
import type { Connection } from './connection.js';
import { clock } from './format.js';
import type { PanelProps } from './panel.js';

function condition({ link, scene }: Connection): [tone: string, text: string] {
  if (link.is === 'ended') return [link.code ? 'bad' : 'over', `Ended with code ${link.code}`];
  if (link.is === 'expired') return ['bad', 'This link is from an earlier run'];
  if (link.is === 'lost') return ['bad', 'Disconnected. Trying again…'];
  if (link.is === 'late') return ['busy', 'The app is not answering'];
  if (!scene) return ['over', 'Connecting…'];
  if (scene.status.range) return ['over', 'Recording'];
  return scene.status.phase === 'running' ? ['good', 'Running'] : ['busy', 'Stopping'];
}

export function TopBar(props: {
  connection: Connection;
  command: PanelProps['command'];
  problem: string | undefined;
  report(problem: string | undefined): void;
  sections: readonly string[];
  children?: ComponentChildren;
}): JSX.Element {
  const { connection, command, problem, report } = props;
  const status = connection.scene?.status;
  const [tone, text] = condition(connection);
  const waitingFor = connection.link.is === 'ended' ? [] : (status?.waitingFor ?? []);
  const stop = (): void => {
    command?.('stop').catch((error: Error) => report(`Cannot stop the app: ${error.message}`));
  };
  return (
    <header class="top">
      <div class="bar">
        <h1>{status?.name ?? 'unros'}</h1>
        <span role="status" class={`badge ${tone}`}>
          {text}
        </span>
        {status && <time class="clock">{clock(status.time)}</time>}
        {props.children}
        {status && !status.range && (
          <button class="stop" disabled={!command || status.phase !== 'running'} onClick={stop}>
            Stop the app
          </button>
        )}
      </div>
      <nav aria-label="Panels">
        {props.sections.map((title) => (
          <a key={title} href={`#${title.toLowerCase()}`}>
            {title}
          </a>
        ))}
      </nav>
      <div aria-live="polite">
        {waitingFor.length > 0 && <p class="notice busy">Waiting for {waitingFor.join(', ')}</p>}
        {status?.warnings.map((warning) => (
          <p class="notice busy">{warning}</p>
        ))}
        {connection.problem && <p class="notice bad">Cannot update: {connection.problem}</p>}
        {problem && (
          <p class="notice bad">
            {problem} <button onClick={() => report(undefined)}>Dismiss</button>
          </p>
        )}
      </div>
    </header>
  );
}
