import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { Level } from '../scene.js';
import { clock, shortPath } from './format.js';
import { Choice, Panel, type PanelProps } from './panel.js';

const LEVELS = [
  ['debug', 'Debug and above'],
  ['info', 'Info and above'],
  ['warn', 'Warnings and errors'],
  ['error', 'Errors'],
] as const;

export function LogPanel({ scene: { log, status }, query, change }: PanelProps): JSX.Element {
  const list = useRef<HTMLOListElement>(null);
  const follows = useRef(true);
  const onScroll = (): void => {
    const { scrollHeight, scrollTop, clientHeight } = list.current!;
    follows.current = scrollHeight - scrollTop - clientHeight < 8;
  };
  useLayoutEffect(() => {
    if (follows.current) list.current!.scrollTop = list.current!.scrollHeight;
  }, [log]);

  const lines = useMemo(
    () =>
      log.map(({ key, time, level, path, text }) => (
        <li key={key} class={level}>
          <time class="clock">{clock(time)}</time>{' '}
          <span class="path">{shortPath(path, status.name)}</span>{' '}
          {level !== 'info' && `${level}: `}
          {text}
        </li>
      )),
    [log, status.name],
  );
  const tools = (
    <>
      <input
        type="search"
        aria-label="Filter the log"
        placeholder="Node or text"
        value={query.logText}
        onInput={({ currentTarget }) => change({ logText: currentTarget.value })}
      />
      <Choice
        label="Log level"
        value={query.logLevel}
        options={LEVELS}
        onChoose={(level) => change({ logLevel: level as Level })}
      />
    </>
  );
  return (
    <Panel title="Log" tools={tools}>
      <ol ref={list} class="log" tabIndex={0} onScroll={onScroll}>
        {lines}
      </ol>
    </Panel>
  );
}
