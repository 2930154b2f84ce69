import { encodeMessage } from '../../messaging/json-codec.js';
import type { AppView, TopicInfo } from '../../runtime/app-view.js';
import type { PublishedMessage } from '../../runtime/observers.js';
import type { Scope } from '../../runtime/scope.js';
import { Ring } from '../../world/ring.js';
import { textIn, type Params } from './params.js';
import type { EchoEvent, RateEvent } from './protocol.js';
import type { Call } from './session.js';
import { unknownName } from './unknown-name.js';

const ECHO_PERIOD_MS = 20;
/** Of each period, so that echoing a flood costs the app a tenth of its time at most. */
const ECHO_BUDGET_MS = 2;
export const MAX_ECHO_BACKLOG = 1024;
const RATE_PERIOD_MS = 1000;

export function findTopic(app: AppView, name: string): TopicInfo {
  const topics = app.topics();
  const found = topics.find(({ topic }) => topic.name === name);
  if (found) return found;
  const names = topics.map(({ topic }) => topic.name);
  throw unknownName('NO_SUCH_TOPIC', 'topic', name, names);
}

/**
 * Hears a topic until the client or the app goes. It observes and does not subscribe, so the app's
 * own counts of subscribers and drops stay true. The timer is real, as its reader is a person.
 */
function listen(
  node: Scope,
  { signal }: Call,
  name: string,
  listener: { hear(message: PublishedMessage): void; report(): void; periodMs: number },
): Promise<void> {
  return new Promise((resolve, reject) => {
    const observing = node.observe({
      message: (message) => message.topic.name === name && listener.hear(message),
    });
    const report = (): void => {
      try {
        listener.report();
      } catch (error) {
        reject(error);
        end();
      }
    };
    const timer = setInterval(report, listener.periodMs).unref();
    const end = (): void => {
      clearInterval(timer);
      observing.cancel();
      signal.removeEventListener('abort', end);
      resolve();
    };
    signal.addEventListener('abort', end);
  });
}

function chosenTopic(node: Scope, params: Params): { name: string; retained?: PublishedMessage } {
  const name = textIn(params, 'topic');
  const isToCome = params.wait && !node.app.topics().some(({ topic }) => topic.name === name);
  return { name, retained: isToCome ? undefined : findTopic(node.app, name).retained };
}

/** What waits to be echoed to one client. A slow client is told how much it missed. */
export class Echo {
  readonly periodMs = ECHO_PERIOD_MS;
  private readonly backlog = new Ring<PublishedMessage>();
  private skipped = 0;

  constructor(private readonly call: Call) {}

  hear(message: PublishedMessage): void {
    this.backlog.push(message);
    if (this.backlog.size <= MAX_ECHO_BACKLOG) return;
    this.backlog.shift();
    this.skipped++;
  }

  report(budgetMs = ECHO_BUDGET_MS): void {
    const { backlog, call } = this;
    const emit = (event: EchoEvent): void => call.emit(event);
    // Only the newest waits for a client that is behind, since each may be a camera frame.
    if (call.isBehind()) {
      for (; backlog.size > 1; this.skipped++) backlog.shift();
      return;
    }
    if (this.skipped > 0) emit({ skipped: this.skipped });
    this.skipped = 0;
    const end = performance.now() + budgetMs;
    while (backlog.size > 0) {
      const { time, publisher, data } = backlog.shift()!;
      emit({ time, publisher: publisher.path, json: encodeMessage(data) });
      if (call.isBehind() || performance.now() > end) return;
    }
  }

  /** The app has ended, so there is nothing left to hold up. */
  finish(): void {
    this.report(Infinity);
    const skipped = this.skipped + this.backlog.size;
    if (skipped > 0) this.call.emit({ skipped });
  }
}

export function echo(node: Scope, params: Params, call: Call): Promise<void> {
  const { name, retained } = chosenTopic(node, params);
  const listener = new Echo(call);
  if (retained) listener.hear(retained);
  call.beforeEnd(() => listener.finish());
  return listen(node, call, name, listener);
}

export function measureRate(node: Scope, params: Params, call: Call): Promise<void> {
  const { name } = chosenTopic(node, params);
  const blank = { count: 0, gaps: 0, sum: 0, squares: 0, minMs: Infinity, maxMs: 0 };
  let tally = { ...blank };
  let previous: number | undefined;
  return listen(node, call, name, {
    periodMs: RATE_PERIOD_MS,
    hear({ time }): void {
      const gap = time - (previous ?? NaN);
      previous = time;
      tally.count++;
      if (Number.isNaN(gap)) return;
      tally.gaps++;
      tally.sum += gap;
      tally.squares += gap * gap;
      tally.minMs = Math.min(tally.minMs, gap);
      tally.maxMs = Math.max(tally.maxMs, gap);
    },
    report(): void {
      if (call.isBehind()) return;
      const { count, gaps, sum, squares, minMs, maxMs } = tally;
      tally = { ...blank };
      const mean = sum / gaps;
      const deviationMs = Math.sqrt(Math.max(0, squares / gaps - mean * mean));
      const event: RateEvent =
        mean > 0 ? { count, hz: 1000 / mean, minMs, maxMs, deviationMs } : { count, hz: count };
      call.emit(event);
    },
  });
}
