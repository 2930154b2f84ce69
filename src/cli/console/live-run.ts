import type { Registration } from '../../runtime/cancel-callbacks.js';
import { ObservedMessage, type PublishedMessage } from '../../runtime/observers.js';
import type { Scope } from '../../runtime/scope.js';
import type { LogRecord } from '../../telemetry/log.js';
import { settingRows, topicRows } from '../control/rows.js';
import { numberAt } from './fields.js';
import { Recent } from './history.js';
import { shapeOf } from './map-layers.js';
import { RATE_WINDOW_MS, type Moment } from './moment.js';
import { NodeBook } from './node-book.js';
import { MAX_PLOTS } from './query.js';
import type { FieldRef, Shape } from './scene.js';
import { Trace } from './trace.js';

export const KEPT_LOG_RECORDS = 2000;
/** For each topic: all that one page plots, and as many again. */
const MAX_TRACES = 2 * MAX_PLOTS;

/** One topic, while somebody looks. */
class Watched {
  latest: PublishedMessage | undefined;
  shape: Shape | undefined;
  /** The most recently asked for is last. */
  traces: { readonly key: string; readonly path: readonly string[]; readonly trace: Trace }[] = [];
  private readonly counts: { readonly time: number; readonly count: number }[] = [];

  hear(message: PublishedMessage): void {
    this.latest = message;
    for (const { path, trace } of this.traces) {
      trace.add(message.time, numberAt(ObservedMessage.peek(message), path));
    }
  }

  rate(time: number, count: number): number {
    const { counts } = this;
    if (time - (counts.at(-1)?.time ?? -Infinity) >= 100) counts.push({ time, count });
    while (counts.length > 1 && counts[1]!.time <= time - RATE_WINDOW_MS) counts.shift();
    const first = counts[0]!;
    return time > first.time ? (1000 * (count - first.count)) / (time - first.time) : 0;
  }

  trace(path: readonly string[], spanMs: number): Trace {
    const key = JSON.stringify(path);
    const known = this.traces.find((other) => other.key === key);
    const entry = known ?? { key, path, trace: new Trace(spanMs) };
    this.traces = [...this.traces.filter((other) => other !== known), entry].slice(-MAX_TRACES);
    entry.trace.spanMs = spanMs;
    if (!known && this.latest) {
      entry.trace.add(this.latest.time, numberAt(ObservedMessage.peek(this.latest), path));
    }
    return entry.trace;
  }
}

/**
 * A running app, as pages see it. It always keeps the end of the log, so that a page opened after
 * the trouble can show it. All else is observed only while a page is connected.
 */
export class LiveRun {
  private readonly log = new Recent<LogRecord>(KEPT_LOG_RECORDS);
  private readonly book: NodeBook;
  private readonly topics = new Map<string, Watched>();
  private observing: Registration | undefined;
  private lookers = 0;

  constructor(private readonly node: Scope) {
    this.book = new NodeBook(node.app.name);
    node.observe({ log: (record) => this.log.push(record) });
  }

  /** Observes until the returned function has been called. */
  look(): () => void {
    const { node, book } = this;
    if (this.lookers++ === 0) {
      book.catchUp(node.app.nodes(), node.now());
      this.observing = node.observe({
        message: (message) => this.watched(message.topic.name).hear(message),
        node: (info, time) => book.note(info, time),
        transition: (transition) => book.step(transition.id, transition),
      });
    }
    return () => {
      if (--this.lookers > 0) return;
      this.observing?.cancel();
      this.topics.clear();
    };
  }

  now(): Moment {
    const { app } = this.node;
    const [time, nodes] = [this.node.now(), this.book.list()];
    for (const { topic, retained } of app.topics()) this.watched(topic.name).latest ??= retained;
    const latest: Moment['latest'] = (name) => {
      const message = this.topics.get(name)?.latest;
      return message && { time: message.time, data: ObservedMessage.peek(message) };
    };
    const topics = topicRows(app, nodes).map((row) => {
      const watched = this.watched(row.name);
      watched.shape ??= shapeOf(latest(row.name)?.data);
      return { ...row, hz: watched.rate(time, row.published), shape: watched.shape };
    });
    const isStopping = nodes[0]?.state.startsWith('active') === false;
    return {
      status: {
        name: app.name,
        time,
        phase: isStopping ? 'stopping' : 'running',
        waitingFor: isStopping ? app.waitingFor().slice(0, 100) : [],
        warnings: [],
      },
      nodes,
      topics,
      settings: settingRows(app),
      log: this.log,
      steps: (id) => this.book.steps(id),
      latest,
      plot: ({ topic, path }: FieldRef, spanMs) =>
        this.topics.get(topic)?.trace(path, spanMs).points(time) ?? { times: [], values: [] },
    };
  }

  private watched(name: string): Watched {
    let watched = this.topics.get(name);
    if (!watched) this.topics.set(name, (watched = new Watched()));
    return watched;
  }
}
