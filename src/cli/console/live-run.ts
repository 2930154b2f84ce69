import type { Registration } from '../../runtime/cancel-callbacks.js';
import { taskOf } from '../../runtime/live-scope.js';
import type { Scope } from '../../runtime/scope.js';
import type { LogRecord } from '../../telemetry/log.js';
import { settingRows, topicRows } from '../control/rows.js';
import { Recent } from './history.js';
import { LiveTopic } from './live-topic.js';
import type { Moment } from './moment.js';
import { NodeBook } from './node-book.js';

export const KEPT_LOG_RECORDS = 2000;

/**
 * A running app, as pages see it. It always keeps the end of the log, so that a page opened after
 * the trouble can show it. All else is observed only while a page is connected.
 */
export class LiveRun {
  private readonly log = new Recent<LogRecord>(KEPT_LOG_RECORDS);
  private readonly book: NodeBook;
  private readonly topics = new Map<string, LiveTopic>();
  private observing: Registration | undefined;
  private lookers = 0;

  constructor(private readonly node: Scope) {
    this.book = new NodeBook(node.app.name);
    node.observe({ log: (record) => this.log.push(record) });
  }

  /** Observes until the returned function has been called. */
  look(): () => void {
    const { node, book } = this;
    const { bus } = taskOf(node).runtime;
    if (this.lookers++ === 0) {
      bus.monitor = ({ topic }, envelope) => this.topic(topic.name).hear(envelope);
      book.catchUp(node.app.nodes(), node.now());
      this.observing = node.observe({
        node: (info, time) => book.note(info, time),
        transition: (transition) => book.step(transition.id, transition),
      });
    }
    return () => {
      if (--this.lookers > 0) return;
      bus.monitor = undefined;
      this.observing?.cancel();
      this.topics.clear();
    };
  }

  now(): Moment {
    const { app } = this.node;
    const [time, nodes] = [this.node.now(), this.book.list()];
    const { channels } = taskOf(this.node).runtime.bus;
    const topics = topicRows(app, nodes).map((row) => ({
      ...row,
      ...this.topic(row.name).update(time, row.published, channels.get(row.name)!.retained),
    }));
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
      latest: (name) => this.topics.get(name)?.latest,
      plot: ({ topic, path }, spanMs) =>
        this.topics.get(topic)?.trace(path, spanMs).points(time) ?? { times: [], values: [] },
    };
  }

  private topic(name: string): LiveTopic {
    let topic = this.topics.get(name);
    if (!topic) this.topics.set(name, (topic = new LiveTopic(this.node)));
    return topic;
  }
}
