import type { NodeDefinition, Topic } from 'unros';

export function heartbeat(options: {
  beats: Topic<number>;
  periodMs?: number;
}): NodeDefinition<void>;
