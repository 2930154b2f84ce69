import { defineTopic, type Goal, type Service, type Topic } from 'unros';
import { checkOption, checkPositive } from '../connection/check-option.js';

/** A message, and the namespace of the robot that it is from or for. */
export interface FleetMessage<T> {
  namespace: string;
  message: T;
}

type FleetTopic = Topic & { readonly ofEach: Topic };

/**
 * The topic `fleet/<name>`, which stands for `topic` in every namespace. A bridge that receives it
 * hears every robot; one that sends it reaches the robot that each message names.
 */
export function fleetTopic<T>(topic: Topic<T>): Topic<FleetMessage<T>> {
  checkOption("fleetTopic's argument", topic, topic?.kind === 'topic', 'a topic');
  return Object.freeze({ ...defineTopic<FleetMessage<T>>(`fleet/${topic.name}`), ofEach: topic });
}

/** What a bridge carries. A topic may be given an age limit of its own. */
export type Carried = Topic | Service | Goal | { topic: Topic; maxAgeMs: number };

export interface TopicRoute {
  /** The topic in this app. */
  local: Topic;
  /** The topic whose name and messages are on the wire. It differs for a fleet topic. */
  remote: Topic;
  isFleet: boolean;
  maxAgeMs: number | undefined;
}

export interface Routes {
  topics: TopicRoute[];
  requests: (Service | Goal)[];
}

export function routesOf(option: string, list: readonly Carried[] = []): Routes {
  const expected = 'a list of topics, services, goals or { topic, maxAgeMs }';
  checkOption(option, list, Array.isArray(list), expected);
  const routes: Routes = { topics: [], requests: [] };
  const seen = new Set<string>();
  for (const entry of list) {
    const { topic: item, maxAgeMs } =
      entry && typeof entry === 'object' && 'topic' in entry ? entry : { topic: entry };
    checkOption(option, list, ['topic', 'service', 'goal'].includes(item?.kind), expected);
    checkPositive({ maxAgeMs });
    const key = `${item.kind} ${item.name}`;
    checkOption(`Each entry of ${option}`, item.name, !seen.has(key), 'listed once');
    seen.add(key);
    if (item.kind !== 'topic') routes.requests.push(item);
    else {
      const remote = (item as Partial<FleetTopic>).ofEach ?? item;
      routes.topics.push({ local: item, remote, isFleet: remote !== item, maxAgeMs });
    }
  }
  return routes;
}
