import type { Goal } from '../messaging/goal.js';
import type { Service } from '../messaging/service.js';
import type { SubscribeOptions } from '../messaging/subscription.js';
import type { NodeInfo } from '../runtime/app-view.js';
import type { Outcome } from '../runtime/handle.js';
import type { Identity } from '../runtime/identity.js';
import type { MachineTransition } from '../runtime/observers.js';
import type { LogRecord } from '../telemetry/log.js';
import type { CollectedMetric } from '../telemetry/metric.js';
import { packError, unpackError, type PackedError } from './packed-error.js';
import { pack, unpack, type Packed } from './packing.js';

/** A topic without its schema, which is code. */
export interface TopicName {
  readonly name: string;
  readonly retain: boolean | undefined;
}

export type Target = Pick<Service | Goal, 'kind' | 'name'>;
export type Queueing = Required<Pick<SubscribeOptions, 'capacity' | 'overflow'>>;

export type PackedOutcome =
  | { readonly status: 'failed'; readonly errors: PackedError[] }
  | { readonly status: 'done' | 'cancelled'; readonly value: Packed; readonly isLate?: true };

/** All that the two ends of a link tell each other, besides messages. */
export interface Notes {
  // Either way.
  room: { lane: number; count: number };
  request: { id: number; target: Target; value: Packed; client: Identity };
  withdraw: { id: number };
  feedback: { id: number; value: Packed };
  reply: { id: number; outcome: PackedOutcome };

  // To the thread.
  interest: { topic: TopicName; queueing: Queueing | undefined; lost: string | undefined };
  wantsAll: boolean;
  settings: { values: Packed; list: Packed };
  cancel: { id: string };
  fail: PackedError;
  collect: undefined;
  check: { id: number; kind: string; name: string; json: string };

  // To the main thread.
  lane: { lane: number; topic: TopicName };
  subscribe: {
    lane: number;
    topic: TopicName;
    queueing: Queueing;
    subscriber: Identity;
    /** It was made in a first step, and is owed what the start-up has kept. */
    isEarly: boolean;
    /** It got what its own thread had published before it. */
    hasCaughtUp: boolean;
  };
  unsubscribe: { lane: number; received: number };
  counts: { topic: TopicName; published: number; dropped: number }[];
  serve: { target: Target; server: Identity };
  /** It has neither `json` nor `error` if the thread knows no schema. */
  checked: { id: number; json?: string | undefined; error?: PackedError };
  unserve: { name: string };
  log: LogRecord;
  print: { stream: 'stdout' | 'stderr'; chunk: string | Uint8Array };
  node: { node: NodeInfo; time: number };
  transition: MachineTransition;
  loaded: { helper: boolean | undefined; stopTimeoutMs: number | undefined };
  metrics: CollectedMetric[];
  started: undefined;
  ready: Packed;
  stop: { code: number; reason: string };
  late: { identity: Identity; stopTimeoutMs: number };
  ending: undefined;
  ended: PackedOutcome;
}

/** The outcome's value has been sealed. */
export function packOutcome(outcome: Outcome): PackedOutcome {
  if (outcome.status !== 'failed') return { ...outcome, value: pack(outcome.value) };
  return { status: 'failed', errors: outcome.errors.map((error) => packError(error)) };
}

export function unpackOutcome(outcome: PackedOutcome): Outcome {
  if (outcome.status !== 'failed') return { ...outcome, value: unpack(outcome.value) };
  const errors = outcome.errors.map(unpackError);
  return { status: 'failed', error: errors[0], errors };
}
