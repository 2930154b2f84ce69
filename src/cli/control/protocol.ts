/*
 * What a client and an app say to each other: one JSON object to a line on the socket, or to a
 * frame on the page's WebSocket. Users' messages travel inside it as text, from `encodeMessage`.
 */

export interface Request {
  readonly id: number;
  readonly method: string;
  readonly params?: object;
}

export interface Refusal {
  readonly code: string;
  readonly message: string;
}

/** A request gets any number of events, then a result or an error. */
export type Reply =
  | { readonly id: number; readonly event: unknown }
  | { readonly id: number; readonly result: unknown }
  /** Without an id it refuses the connection, which then closes. */
  | { readonly id?: number; readonly error: Refusal }
  /** The app has ended with this exit code. `last` is what a page should show from now on. */
  | { readonly ended: number; readonly last?: unknown };

export interface NodeRow {
  readonly id: string;
  readonly parentId?: string | undefined;
  readonly kind: 'node' | 'group';
  readonly name: string;
  readonly path: string;
  readonly state: string;
  readonly status?: string | undefined;
  readonly restarts: number;
  /** Of a machine node: its innermost active states, such as `driving.following`. */
  readonly machine?: readonly string[] | undefined;
}

export interface TopicRow {
  readonly name: string;
  readonly published: number;
  readonly dropped: number;
  readonly queued: number;
  readonly retain: boolean;
  /** Paths of nodes. */
  readonly publishers: readonly string[];
  readonly subscribers: readonly string[];
}

export interface SettingRow {
  readonly key: string;
  /** Masked, if it is a secret. */
  readonly value: unknown;
  readonly source: string;
  readonly isLive: boolean;
}

export type EchoEvent =
  | { readonly time: number; readonly publisher: string; readonly json: string }
  | { readonly skipped: number };

/** The gaps between messages are absent until there have been two. */
export interface RateEvent {
  readonly count: number;
  readonly hz: number;
  readonly minMs?: number;
  readonly maxMs?: number;
  readonly deviationMs?: number;
}
