import type { NodeInfo } from '../../runtime/app-view.js';
import type { LogRecord } from '../../telemetry/log.js';
import type { History } from './history.js';
import type { FieldRef, Plot, SettingRow, Status, TopicView } from './scene.js';
import type { MachineStep } from './node-book.js';

export interface Sample {
  readonly time: number;
  /** It may be the app's own, and is only for reading. */
  readonly data: unknown;
}

/** An app at one time, live or recorded: all that a page is made from. */
export interface Moment {
  readonly status: Status;
  /** Parents first, with those that ended lately. */
  readonly nodes: readonly NodeInfo[];
  readonly topics: readonly TopicView[];
  readonly settings: readonly SettingRow[];
  readonly log: History<LogRecord>;
  steps(nodeId: string): readonly MachineStep[];
  latest(topic: string): Sample | undefined;
  plot(field: FieldRef, spanMs: number): Pick<Plot, 'times' | 'values'>;
}
