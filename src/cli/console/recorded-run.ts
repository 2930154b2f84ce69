import { basename } from 'node:path';
import { isRuntimeReport } from '../../../actors/recording/format.js';
import { RecordingScan, type ScannedChannel } from '../../../actors/recording/recording-scan.js';
import { messageOf } from '../../runtime/errors.js';
import type { Moment } from './moment.js';
import { RecordedTopic, type Decoder } from './recorded-topic.js';
import { RuntimeReports } from './runtime-reports.js';
import { Spool } from './spool.js';

const MAX_WARNINGS = 10;

/** A recording, as pages see it at any time. It may be a ROS 2 bag, which has only topics. */
export class RecordedRun {
  readonly warnings = new Set<string>();
  private name = '';
  private readonly range = { from: Infinity, to: -Infinity };
  private readonly topics = new Map<string, RecordedTopic>();
  private readonly reports = new RuntimeReports();
  private readonly spool = new Spool();

  /** Reads it once, from end to end. A cut or damaged one gives what it holds, and warnings. */
  static async open(path: string): Promise<RecordedRun> {
    const run = new RecordedRun();
    await run.read(path);
    return run;
  }

  at(wanted: number | undefined): Moment {
    const { range, name } = this;
    const time = Math.max(range.from, Math.min(wanted ?? range.from, range.to));
    const { book, log, subscribersOf, droppedOf } = this.reports.at(time, name);
    const nodes = book.list();
    const topics = [...this.topics].map(([topicName, topic]) => ({
      name: topicName,
      published: topic.countAt(time),
      hz: topic.rateAt(time),
      dropped: droppedOf(topicName),
      queued: 0,
      retain: topic.retain,
      shape: topic.shape,
      publishers: [...topic.publishers],
      subscribers: subscribersOf(topicName),
    }));
    const isStopping = nodes[0]?.state.startsWith('active') === false;
    const stopping = nodes.filter(({ state }) => isStopping && state.startsWith('cancelling'));
    const parents = new Set(stopping.map(({ parentId }) => parentId));
    const waitingFor = stopping.filter(({ id, kind }) => kind === 'node' && !parents.has(id));
    return {
      status: {
        name,
        time,
        range,
        phase: isStopping ? 'stopping' : 'running',
        waitingFor: waitingFor.map(({ path }) => path),
        warnings: [...this.warnings],
      },
      nodes,
      topics: topics.sort((a, b) => (a.name < b.name ? -1 : 1)),
      settings: [],
      log,
      steps: (id) => book.steps(id),
      latest: (topic) => this.topics.get(topic)?.latestAt(time),
      plot: ({ topic, path }, spanMs) =>
        this.topics.get(topic)?.plot(path, time, spanMs) ?? { times: [], values: [] },
    };
  }

  private warn(warning: string): void {
    if (this.warnings.size < MAX_WARNINGS) this.warnings.add(warning);
  }

  private async read(path: string): Promise<void> {
    const scan = new RecordingScan(path, (warning) => this.warn(warning));
    const decoders = new Map<ScannedChannel, Decoder | string>();
    const { range } = this;
    for await (const batch of scan.batches()) {
      for (const { channel, timeMs, bytes } of batch) {
        if (!decoders.has(channel)) decoders.set(channel, await channel.loadDecoder());
        const decoder = decoders.get(channel)!;
        [range.from, range.to] = [Math.min(range.from, timeMs), Math.max(range.to, timeMs)];
        if (typeof decoder === 'string') this.warn(`skipped topic ${channel.topic}: ${decoder}.`);
        else if (!isRuntimeReport(channel)) {
          this.topicOf(channel).add(timeMs, bytes, decoder);
        } else {
          try {
            this.reports.add(channel.topic, timeMs, decoder(bytes));
          } catch (error) {
            this.warn(`skipped a damaged message of ${channel.topic}: ${messageOf(error)}`);
          }
        }
      }
    }
    this.spool.flush();
    for (const topic of this.topics.values()) topic.finish();
    this.name = scan.run?.app ?? basename(path);
    if (range.from > range.to) Object.assign(range, { from: 0, to: 0 });
  }

  private topicOf({ topic: name, publisher, isRetained }: ScannedChannel): RecordedTopic {
    let topic = this.topics.get(name);
    if (!topic) this.topics.set(name, (topic = new RecordedTopic(this.spool)));
    if (publisher) topic.publishers.add(publisher);
    topic.retain ||= isRetained;
    return topic;
  }
}
