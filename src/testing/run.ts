import type { StateValue } from 'xstate';
import type { Message, Topic } from '../messaging/topic.js';
import type { LogRecord } from '../telemetry/log.js';

export interface TimedMessage<T = unknown> {
  readonly time: number;
  /** The publisher's path. */
  readonly publisher: string;
  readonly data: Message<T>;
}

export interface StateChange {
  readonly time: number;
  readonly value: StateValue;
}

/** What has happened in a simulation. Each list is oldest first. */
export interface History {
  readonly seed: number;
  /** Simulated milliseconds since the app started. */
  readonly time: number;
  /** How many scheduling points have passed: a delivery, a timer or a node's start is one each. */
  readonly steps: number;
  readonly logs: readonly LogRecord[];
  /** What was published on a topic. */
  messages<T>(topic: Topic<T>): Message<T>[];
  /** The same, with the time and the publisher of each. */
  timeline<T>(topic: Topic<T>): TimedMessage<T>[];
  /** The states that the machine node with this path has been in. */
  states(path: string): StateChange[];
  /** The lifecycle states of the node or group with this path, such as `cancelling.cleanup`. */
  lifecycle(path: string): StateChange[];
}

/** A simulation that has ended. */
export interface Run extends History {
  /** The exit code that the process would have had. */
  readonly code: number;
  /** Equal for two runs only if their messages, logs, states and exit code are, times included. */
  readonly traceHash: string;
}
