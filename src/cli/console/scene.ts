// What the page asks for, and what it is sent. The page is checked against these types too.
import type { NodeRow, SettingRow, TopicRow } from '../control/protocol.js';

export type { NodeRow, SettingRow };

export const MAX_PLOTS = 8;

export interface FieldRef {
  readonly topic: string;
  /** The keys that lead to it. A message that is itself a number has none. */
  readonly path: readonly string[];
}

export type Level = 'debug' | 'info' | 'warn' | 'error';

export interface Query {
  /** The moment of a recording to show. */
  readonly at?: number | undefined;
  /** The path of a machine node. By default, the first. */
  readonly machine?: string | undefined;
  readonly showsGraph: boolean;
  /** The topic whose latest message is shown. */
  readonly topic?: string | undefined;
  readonly camera?: string | undefined;
  readonly plots: readonly FieldRef[];
  /** How far back the plots reach. */
  readonly spanMs: number;
  readonly logLevel: Level;
  readonly logText: string;
}

export interface Status {
  readonly name: string;
  readonly time: number;
  /** Only a recording has one. */
  readonly range?: { readonly from: number; readonly to: number };
  readonly phase: 'running' | 'stopping';
  readonly waitingFor: readonly string[];
  readonly warnings: readonly string[];
}

export type Shape = 'picture' | 'grid' | 'path' | 'pose';

export interface TopicView extends TopicRow {
  readonly hz: number;
  readonly shape?: Shape | undefined;
}

/** A machine came to these states. */
export interface Step {
  readonly time: number;
  /** Absent where the machine was found there: at its start, or when the page was opened. */
  readonly event?: string | undefined;
  readonly states: readonly string[];
}

export interface MachineView {
  readonly path: string;
  /** Changes when the picture must be drawn again. */
  readonly chart: string;
  /** The `data-state` of each active state. */
  readonly active: readonly string[];
  readonly steps: readonly Step[];
}

export interface Field {
  readonly path: readonly string[];
  readonly text: string;
  readonly isNumber: boolean;
}

export interface Plot extends FieldRef {
  readonly times: readonly number[];
  /** Null where the message held no finite number. */
  readonly values: readonly (number | null)[];
}

export interface LogLine {
  readonly key: number;
  readonly time: number;
  readonly level: Level;
  readonly path: string;
  readonly text: string;
}

export interface Picture {
  readonly topic: string;
  readonly width: number;
  readonly height: number;
  /** `file` is JPEG or PNG, whose size the browser finds out. */
  readonly format: 'rgb' | 'file';
  readonly base64: string;
}

export interface Pose {
  readonly x: number;
  readonly y: number;
  readonly theta: number;
}

export interface Layer {
  readonly topic: string;
  readonly frame: string;
}

export interface GridLayer extends Layer {
  readonly width: number;
  readonly height: number;
  readonly resolution: number;
  readonly origin: Pose;
  /** A signed byte for each cell. */
  readonly base64: string;
}

export interface PathLayer extends Layer {
  readonly points: readonly (readonly [x: number, y: number])[];
}

export interface PoseLayer extends Layer, Pose {}

/** An answer holds only the parts that have changed since the last. */
export interface Scene {
  readonly status: Status;
  readonly nodes: { readonly rows: readonly NodeRow[]; readonly more: number };
  readonly topics: readonly TopicView[];
  readonly settings: readonly SettingRow[];
  readonly machine: MachineView | null;
  /** Changes when the graph of topics must be drawn again. */
  readonly graph: string | null;
  readonly message: { readonly topic: string; readonly time: number; fields: Field[] } | null;
  readonly plots: readonly Plot[];
  readonly log: readonly LogLine[];
  readonly picture: Picture | null;
  readonly grids: readonly GridLayer[];
  readonly paths: readonly PathLayer[];
  readonly poses: readonly PoseLayer[];
}
