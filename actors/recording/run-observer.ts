import type { Identity, NodeInfo, Observer, Scope, Topic } from 'unros';
import { runtimeTopics, type SettingChange } from './format.js';
import type { RecordingOutput, Source } from './recording-output.js';

/** Beyond this many publishers the lookup starts afresh, so endless names cannot fill memory. */
const MAX_KNOWN_PUBLISHERS = 10_000;

type Kind = keyof typeof runtimeTopics;
/** A node's source for each topic, or null for a topic that is left out. */
type Sources = Map<string, Source | null>;

/** Writes the app as it is now to `output`, and then everything that happens until cancellation. */
export function recordRun(
  scope: Scope,
  output: RecordingOutput,
  wants: { topic(name: string): boolean; runtimeTopic(name: string): boolean },
): void {
  const runtimeSources = new Map(
    Object.entries(runtimeTopics)
      .filter(([, topic]) => wants.runtimeTopic(topic))
      .map(([kind, topic]) => [kind, { topic }]),
  );
  /** The ids of the running nodes, by path. */
  const running = new Map<string, Set<string>>();
  const sourcesByNode = new Map<string, Sources>();
  const publishers = new WeakMap<Identity, { path: string; sources: Sources }>();

  function report(kind: Kind, time: number, data: object, carryKey?: string): void {
    const source = runtimeSources.get(kind);
    if (source) output.write(source, time, data, carryKey && `${kind} ${carryKey}`);
  }

  /** What a task does counts as its node's doing. A task that a group started has no node. */
  function nodePath({ path }: Identity): string {
    for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) {
      if (running.has(path.slice(0, end))) return path.slice(0, end);
    }
    return path;
  }

  function sourceOf(topic: Topic, identity: Identity): Source | null {
    let publisher = publishers.get(identity);
    if (!publisher) {
      const path = nodePath(identity);
      if (sourcesByNode.size >= MAX_KNOWN_PUBLISHERS) sourcesByNode.clear();
      if (!sourcesByNode.has(path)) sourcesByNode.set(path, new Map());
      publishers.set(identity, (publisher = { path, sources: sourcesByNode.get(path)! }));
    }
    const { name, retain: isRetained = false } = topic;
    let source = publisher.sources.get(name);
    if (source === undefined || (source && source.isRetained !== isRetained)) {
      source = wants.topic(name) ? { topic: name, publisher: publisher.path, isRetained } : null;
      publisher.sources.set(name, source);
    }
    return source;
  }

  function track({ id, path, state, kind }: NodeInfo): void {
    if (kind !== 'node') return;
    const ids = running.get(path) ?? new Set();
    if (state === 'complete') ids.delete(id);
    else ids.add(id);
    if (ids.size > 0) running.set(path, ids);
    else running.delete(path);
  }

  function reportLink(kind: Kind, key: string, data: { isOpen: boolean }): void {
    report(kind, scope.now(), data, key);
    if (!data.isOpen) output.forget(`${kind} ${key}`);
  }

  function reportSetting(time: number, change: SettingChange): void {
    // A table and a key in it may both be carried, so the order of the changes has to hold.
    output.forget(`setting ${change.key}`);
    report('setting', time, change, change.key);
  }

  const observer: Required<Observer> = {
    message(message) {
      if (message.topic.name === runtimeTopics.setting && message.publisher.path === app.name) {
        return reportSetting(message.time, message.data as SettingChange);
      }
      const source = sourceOf(message.topic, message.publisher);
      if (!source) return;
      const carryKey = source.isRetained ? `message ${source.topic}` : undefined;
      output.write(source, message.time, message.data, carryKey);
    },
    log: (record) => report('log', record.time, record),
    node(node, time) {
      track(node);
      // Through JSON, so that a field without a value is simply absent.
      report('node', time, JSON.parse(JSON.stringify(node)) as object, node.id);
      // A node's report holds its machine's state, which makes the last transition old news.
      output.forget(`transition ${node.id}`);
      if (node.state === 'complete') output.forget(`node ${node.id}`);
    },
    transition: (transition) => report('transition', transition.time, transition, transition.id),
    subscription({ topic, subscriber, isOpen }) {
      const data = { topic: topic.name, id: subscriber.id, path: nodePath(subscriber), isOpen };
      reportLink('subscription', `${data.id} ${data.topic}`, data);
    },
    server({ target: { name, kind }, server, isOpen }) {
      const data = { name, kind, id: server.id, path: nodePath(server), isOpen };
      reportLink('server', `${data.id} ${name}`, data);
    },
  };

  const { app } = scope;
  for (const node of app.nodes()) observer.node(node, scope.now());
  for (const server of app.servers()) observer.server({ ...server, isOpen: true });
  for (const { topic, subscribers, retained } of app.topics()) {
    for (const subscriber of subscribers)
      observer.subscription({ topic, subscriber, isOpen: true });
    if (!retained) continue;
    const { publisher, data } = retained;
    observer.message({ topic, publisher, data, time: scope.now() });
  }
  scope.observe(observer);
}
