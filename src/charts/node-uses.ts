import { isNodeDefinition, type NodeDefinition } from '../runtime/node.js';
import type { Closures } from './closures.js';

export interface NodeUses {
  readonly publishes: string[];
  readonly subscribes: string[];
  /** The nodes that it adds by name. */
  readonly children: NodeDefinition[];
}

const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g;
/** A name such as `speed` or `topics.speed`, with the method whose first argument it is. */
const MENTION =
  /(?:\.(publish|subscribe|on|add)\s*\(\s*|(?<![.\p{ID_Continue}$]))([\p{ID_Start}_$][\p{ID_Continue}$]*(?:\.[\p{ID_Continue}$]+(?!\p{ID_Continue}|(?<=\.(?:publish|subscribe|on|add))\s*\())*)/gu;
/** How many calls away from a node's own function its topics are looked for. */
const MAX_DEPTH = 3;

/**
 * What a node uses, without running it: what its definition declares, or else the topics and nodes
 * that its function, and the functions that this names, pass to `publish`, `subscribe`, `on` and `add`.
 */
export async function usesOf(node: NodeDefinition, closures?: Closures): Promise<NodeUses> {
  const uses: NodeUses = { publishes: [], subscribes: [], children: [] };
  const read = new Set<unknown>([node.run]);
  let functions: object[] = closures ? [node.run] : [];
  for (let depth = 0; depth <= MAX_DEPTH; depth++) {
    const next: object[] = [];
    for (const owner of functions) {
      for (const [method, value] of await mentionsIn(owner, closures!)) {
        if (typeof value === 'function' && !read.has(value)) {
          read.add(value);
          next.push(value);
        } else if (method === 'add') {
          if (isNodeDefinition(value)) uses.children.push(value);
        } else if (method && dataOf(value, 'kind') === 'topic') {
          const list = method === 'publish' ? uses.publishes : uses.subscribes;
          list.push(dataOf(value, 'name') as string);
        }
      }
    }
    functions = next;
  }
  return {
    publishes: node.publishes?.map(({ name }) => name) ?? uses.publishes,
    subscribes: node.subscribes?.map(({ name }) => name) ?? uses.subscribes,
    children: uses.children,
  };
}

async function mentionsIn(
  owner: object,
  closures: Closures,
): Promise<[string | undefined, unknown][]> {
  const source = Function.prototype.toString.call(owner).replace(COMMENT_OR_STRING, '""');
  const mentions = [...source.matchAll(MENTION)].map(([, method, name]) => {
    const [first, ...rest] = name!.split('.');
    return { method, first: first!, rest };
  });
  const values = await closures.valuesOf(owner, new Set(mentions.map(({ first }) => first)));
  return mentions.map(({ method, first, rest }) => [
    method,
    rest.reduce(dataOf, values.get(first)),
  ]);
}

/** Reads a property, but runs no getter, except those by which a compiled module exports. */
function dataOf(object: unknown, key: string): unknown {
  if (typeof object !== 'object' || object === null) return undefined;
  const isModule = '__esModule' in object || Reflect.get(object, Symbol.toStringTag) === 'Module';
  return isModule ? Reflect.get(object, key) : Object.getOwnPropertyDescriptor(object, key)?.value;
}
