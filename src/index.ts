export { decodeMessage, encodeMessage } from './messaging/json-codec.js';
export { derive } from './messaging/derive.js';
export { defineGoal } from './messaging/goal.js';
export type {
  Goal,
  GoalHandle,
  GoalHandler,
  GoalServerOptions,
  PursueOptions,
} from './messaging/goal.js';
export { checkMessage } from './messaging/schema.js';
export { defineService } from './messaging/service.js';
export type {
  CallOptions,
  Service,
  ServiceHandler,
  ServiceServerOptions,
} from './messaging/service.js';
export { sharedBytes } from './messaging/shared-bytes.js';
export type { Stream } from './messaging/stream.js';
export type { SubscribeOptions } from './messaging/subscription.js';
export { defineTopic } from './messaging/topic.js';
export type { Message, Topic, TopicOptions } from './messaging/topic.js';
export { defineApp } from './runtime/app.js';
export type { AppDefinition, AppOptions, AppSetup } from './runtime/app.js';
export type { AppView, NodeInfo, ServerInfo, TopicInfo } from './runtime/app-view.js';
export type { Registration } from './runtime/cancel-callbacks.js';
export { decodeText } from './runtime/decode-text.js';
export { isCancellation, UnrosError } from './runtime/errors.js';
export type { Group, GroupOptions } from './runtime/group.js';
export type { Handle, NodeHandle, Outcome } from './runtime/handle.js';
export type { Identity } from './runtime/identity.js';
export { defineNode } from './runtime/node.js';
export type { NodeDefinition, NodeOptions } from './runtime/node.js';
export type { MachineTransition, Observer, PublishedMessage } from './runtime/observers.js';
export { runApp } from './process/run-app.js';
export type { RunningApp, RunOptions, RunResult, StopResult } from './process/run-app.js';
export type { AddOptions, NodeScope, Parent, Scope, SpawnOptions } from './runtime/scope.js';
export type { RestartPolicy } from './runtime/supervisor.js';
export type { Tick } from './runtime/timers.js';
export type { Log, LogLevel, LogRecord } from './telemetry/log.js';
export { publish, update } from './machines/actions.js';
export { scopeOf } from './machines/host.js';
export { fromGoal, fromNode, fromService, fromTask } from './machines/invocations.js';
export { defineMachineNode } from './machines/machine-node.js';
export type {
  EventOf,
  MachineNodeDefinition,
  MachineNodeOptions,
} from './machines/machine-node.js';
export { connectionMachine } from '../statecharts/connection.js';
export type { Pooled } from './threads/pooled.js';
export { defineSettings } from './settings/settings.js';
export type { SettingInfo, Settings } from './settings/settings.js';
export type { Counter, Gauge, Histogram, Metrics } from './telemetry/metrics.js';
export { threadNode } from './threads/thread-node.js';
export type { ThreadNodeOptions } from './threads/thread-node.js';
