import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { clock } from './format.js';
import { Choice } from './panel.js';

const TICK_MS = 100;
const SPEEDS = ['0.25', '1', '4', '16'].map((speed) => [speed, `${speed}×`] as const);
/** How far a key moves the time. With Shift it moves a tenth of that. */
const KEY_STEPS_MS: Record<string, number> = {
  ArrowLeft: -1000,
  ArrowDown: -1000,
  ArrowRight: 1000,
  ArrowUp: 1000,
};

export function TimeSlider(props: {
  range: { readonly from: number; readonly to: number };
  at: number | undefined;
  seek(at: number): void;
}): JSX.Element {
  const [from, to] = [Math.floor(props.range.from), Math.ceil(props.range.to)];
  const at = props.at ?? from;
  const [isPlaying, setIsPlaying] = useState(false);
  const [speed, setSpeed] = useState('1');
  const move = useRef((_byMs: number): void => {});
  move.current = (byMs) => {
    props.seek(Math.max(from, Math.min(at + byMs, to)));
    if (at + byMs >= to) setIsPlaying(false);
  };
  useEffect(() => {
    if (!isPlaying) return undefined;
    const timer = setInterval(() => move.current(TICK_MS * Number(speed)), TICK_MS);
    return () => clearInterval(timer);
  }, [isPlaying, speed]);

  const toggle = (): void => {
    if (at >= to) props.seek(from);
    setIsPlaying(!isPlaying);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = KEY_STEPS_MS[event.key];
    if (!step) return;
    event.preventDefault();
    move.current(event.shiftKey ? step / 10 : step);
  };
  return (
    <div class="slider">
      <button onClick={toggle}>{isPlaying ? 'Pause' : 'Play'}</button>
      <input
        type="range"
        aria-label="Time"
        aria-valuetext={clock(at)}
        min={from}
        max={to}
        value={at}
        onInput={({ currentTarget }) => props.seek(currentTarget.valueAsNumber)}
        onKeyDown={onKeyDown}
      />
      <span class="clock">{clock(to)}</span>
      <Choice label="Speed" value={speed} options={SPEEDS} onChoose={setSpeed} />
    </div>
  );
}
