import type { ComponentChildren, JSX, RefObject } from 'preact';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import type { Query, Scene } from '../scene.js';

/** What every panel is given. */
export interface PanelProps {
  readonly scene: Scene;
  readonly query: Query;
  change(part: Partial<Query>): void;
  /** Sends a command, and rejects with the app's refusal. Absent while the app cannot be reached. */
  readonly command: ((method: string, params?: object) => Promise<unknown>) | undefined;
  report(problem: string): void;
}

export function Panel(props: {
  title: string;
  tools?: ComponentChildren;
  children: ComponentChildren;
}): JSX.Element {
  const id = props.title.toLowerCase();
  return (
    <section id={id} class="panel" aria-label={props.title} tabIndex={-1}>
      <header>
        <h2>{props.title}</h2>
        {props.tools}
      </header>
      {props.children}
    </section>
  );
}

export function Choice(props: {
  label: string;
  value: string;
  options: readonly (readonly [value: string, text: string])[];
  onChoose(value: string): void;
}): JSX.Element {
  return (
    <select
      aria-label={props.label}
      value={props.value}
      onChange={({ currentTarget }) => props.onChoose(currentTarget.value)}
    >
      {props.options.map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  );
}

export function useIsDark(): boolean {
  const [media] = useState(() => matchMedia('(prefers-color-scheme: dark)'));
  const [isDark, setIsDark] = useState(media.matches);
  useEffect(() => {
    media.onchange = () => setIsDark(media.matches);
    return () => void (media.onchange = null);
  }, [media]);
  return isDark;
}

export function useWidth(element: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(entry!.contentRect.width));
    observer.observe(element.current!);
    return () => observer.disconnect();
  }, [element]);
  return width;
}
