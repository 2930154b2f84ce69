import { runtimeTopics } from '../../../actors/recording/format.js';
import { checkedOutline } from '../../charts/checked-outline.js';
import type { NodeInfo } from '../../runtime/app-view.js';
import type { MachineTransition } from '../../runtime/observers.js';
import type { LogRecord } from '../../telemetry/log.js';
import { countUpTo, type History } from './history.js';
import { NodeBook } from './node-book.js';

/** The app as its reports have built it up so far. */
interface State {
  readonly book: NodeBook;
  /** For each topic, the paths of its subscribers, by id. */
  readonly subscribers: Map<string, Map<string, string>>;
  readonly dropped: Map<string, number>;
  applied: number;
}

export interface Reported {
  readonly book: NodeBook;
  readonly log: History<LogRecord>;
  subscribersOf(topic: string): string[];
  droppedOf(topic: string): number;
}

function changeOf(
  topic: string,
  time: number,
  data: unknown,
): ((state: State) => void) | undefined {
  if (topic === runtimeTopics.node) {
    const node = data as NodeInfo;
    if (node.machine) checkedOutline(node.machine.outline);
    return ({ book }) => book.note(node, time);
  }
  if (topic === runtimeTopics.transition) {
    const { id, event, value } = data as MachineTransition;
    return ({ book }) => book.step(id, { time, event, value });
  }
  if (topic === runtimeTopics.subscription) {
    type Link = { topic: string; id: string; path: string; isOpen: boolean };
    const link = data as Link;
    return ({ subscribers }) => {
      const paths = subscribers.get(link.topic) ?? new Map<string, string>();
      subscribers.set(link.topic, paths);
      if (link.isOpen) paths.set(link.id, link.path);
      else paths.delete(link.id);
    };
  }
  if (topic !== runtimeTopics.dropped) return undefined;
  const drops = data as { topic: string; count: number };
  return ({ dropped }) => dropped.set(drops.topic, (dropped.get(drops.topic) ?? 0) + drops.count);
}

/** What the runtime wrote into a recording about itself, played forward to any time. */
export class RuntimeReports {
  private readonly log: LogRecord[] = [];
  private readonly changes: { readonly time: number; apply(state: State): void }[] = [];
  private state: State | undefined;

  /** Throws if the report is damaged. */
  add(topic: string, time: number, data: unknown): void {
    if (topic === runtimeTopics.log) {
      this.log.push({ ...(data as LogRecord), time });
    }
    const apply = changeOf(topic, time, data);
    if (apply) this.changes.push({ time, apply });
  }

  at(time: number, app: string): Reported {
    const { changes, log } = this;
    const count = countUpTo(changes.length, (at) => changes[at]!.time, time);
    if (!this.state || this.state.applied > count) {
      const book = new NodeBook(app);
      this.state = { book, subscribers: new Map(), dropped: new Map(), applied: 0 };
    }
    const { state } = this;
    while (state.applied < count) changes[state.applied++]!.apply(state);
    const end = countUpTo(log.length, (at) => log[at]!.time, time);
    return {
      book: state.book,
      log: { start: 0, end, at: (index) => log[index]! },
      subscribersOf: (topic) => [...new Set(state.subscribers.get(topic)?.values())],
      droppedOf: (topic) => state.dropped.get(topic) ?? 0,
    };
  }
}
