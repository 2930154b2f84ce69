import { checkTopic, type Message, type Topic } from '../messaging/topic.js';
import type { LogRecord } from '../telemetry/log.js';
import type { Engine } from './engine.js';
import type { History, Run, StateChange, TimedMessage } from './run.js';

export class LiveHistory implements History {
  readonly seed: number;
  readonly #engine: Engine;

  constructor(engine: Engine) {
    this.seed = engine.world.seed;
    this.#engine = engine;
  }

  get time(): number {
    return this.#engine.world.now();
  }

  get steps(): number {
    return this.#engine.steps;
  }

  get logs(): LogRecord[] {
    return this.#engine.trace.logs.read();
  }

  messages<T>(topic: Topic<T>): Message<T>[] {
    return this.timeline(topic).map(({ data }) => data);
  }

  timeline<T>(topic: Topic<T>): TimedMessage<T>[] {
    return (this.#engine.trace.topics.get(this.nameOf(topic))?.read() ?? []) as TimedMessage<T>[];
  }

  states(path: string): StateChange[] {
    return this.#engine.trace.find(path).states.read();
  }

  lifecycle(path: string): StateChange[] {
    return this.#engine.trace.find(path).lifecycle.read();
  }

  protected nameOf(topic: Topic): string {
    checkTopic(topic, this.#engine.runtime.root.path);
    return topic.name;
  }
}

/** Its methods are its own, so that they can be taken apart: `const { messages } = run`. */
export function runOf(engine: Engine): Run {
  const history = new LiveHistory(engine);
  const { code } = engine.exit!;
  return {
    seed: history.seed,
    code,
    traceHash: engine.trace.digest(code),
    time: history.time,
    steps: history.steps,
    get logs() {
      return history.logs;
    },
    messages: (topic) => history.messages(topic),
    timeline: (topic) => history.timeline(topic),
    states: (path) => history.states(path),
    lifecycle: (path) => history.lifecycle(path),
  };
}
