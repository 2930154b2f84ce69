import { fileURLToPath } from 'node:url';

/** Who a node, task or group is. */
export interface Identity {
  readonly id: string;
  readonly name: string;
  /** Such as `rover/autonomy/digger`. Siblings may share one; ids differ. */
  readonly path: string;
  /** Its own and its ancestors'. */
  readonly tags: readonly string[];
  /** Task-local values: its own, over its ancestors'. */
  readonly locals: Readonly<Record<string, unknown>>;
  /** The `file:line:column` that started it, when `traceSource` asked for that. */
  readonly source?: string | undefined;
}

export interface IdentityOptions {
  readonly name?: string;
  /** Children inherit them. */
  readonly tags?: readonly string[];
  /** Values for it and its children to read as `locals`. They appear in its log lines. */
  readonly locals?: Readonly<Record<string, unknown>>;
  /** Remembers the line that started it, for logs and errors. That costs a stack trace. */
  readonly traceSource?: boolean;
}

export function rootIdentity(id: string, name: string): Identity {
  return { id, name, path: name, tags: Object.freeze([]), locals: Object.freeze({}) };
}

export function childIdentity(
  parent: Identity,
  id: string,
  defaultName: string,
  { name = defaultName, tags, locals, traceSource }: IdentityOptions,
): Identity {
  return {
    id,
    name,
    path: `${parent.path}/${name}`,
    tags: tags ? Object.freeze([...new Set([...parent.tags, ...tags])]) : parent.tags,
    locals: locals ? Object.freeze({ ...parent.locals, ...locals }) : parent.locals,
    source: traceSource ? userFrames()[0] : undefined,
  };
}

/** The `file:line:column` of each caller outside Node and this package, innermost first. */
export function userFrames(): string[] {
  const ownFolder = fileURLToPath(new URL('../..', import.meta.url));
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 50;
  const { stack = '' } = new Error();
  Error.stackTraceLimit = limit;
  return stack
    .split('\n')
    .map((line) => /^\s*at (?:[^(]* \(|async )?(.+?:\d+:\d+)\)?$/.exec(line)?.[1] ?? '')
    .map((place) => (place.startsWith('file:') ? fileURLToPath(place) : place))
    .filter((place) => /^(\/|[A-Za-z]:\\)/.test(place) && !place.startsWith(ownFolder));
}
