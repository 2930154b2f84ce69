import type { JSX } from 'preact';
import type { Step } from '../scene.js';
import { clock, figure } from './format.js';

/** XState's own events, in the words that the chart uses for them. */
function eventName(event: string): string {
  const [, kind, rest] = /^xstate\.(after|done|error|snapshot|init)\.?([^.]*)/.exec(event) ?? [];
  if (kind !== 'after') return kind ?? event;
  return `after ${rest}${/^\d+$/.test(rest!) ? ' ms' : ''}`;
}

/** A machine's transitions, newest first, each with a bar for how long it then stayed. */
export function Timeline(props: {
  steps: readonly Step[];
  now: number;
  seek: ((at: number) => void) | undefined;
}): JSX.Element {
  const { steps, now, seek } = props;
  const stays = steps.map(({ time }, at) => Math.max((steps[at + 1]?.time ?? now) - time, 0));
  const longest = Math.max(...stays, 1);
  const items = steps.map(({ time, event, states }, at) => (
    <li key={`${time} ${states.join()}`} style={{ '--share': `${(100 * stays[at]!) / longest}%` }}>
      {seek ? (
        <button class="link clock" onClick={() => seek(time)}>
          {clock(time)}
        </button>
      ) : (
        <time class="clock">{clock(time)}</time>
      )}
      <span class="detail" title={event}>
        {event && eventName(event)}
      </span>
      <span class="clock">{figure(Math.round(stays[at]! / 10) / 100)} s</span>
      <strong>{states.join(', ')}</strong>
    </li>
  ));
  return (
    <ol class="timeline" aria-label="Transitions" tabIndex={0}>
      {items.reverse()}
    </ol>
  );
}
