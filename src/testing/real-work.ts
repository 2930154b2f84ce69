import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { userFrames } from '../runtime/identity.js';
import type { Task } from '../runtime/task.js';

/** A simulation, as the code that runs inside it is traced back to it. */
export interface Watcher {
  startedRealWork(work: RealWork): void;
  leftUnhandled(error: unknown, task: Task | undefined): void;
}

export interface RealWork {
  readonly kind: 'timer' | 'io';
  readonly what: string;
  readonly task: Task | undefined;
  readonly place: string | undefined;
  readonly resource: object;
}

interface Context {
  readonly watcher: Watcher;
  readonly task?: Task;
}

const REAL_WORK: readonly [RegExp, RealWork['kind'], string][] = [
  [/^Timeout$/, 'timer', 'a real timer (setTimeout or setInterval)'],
  [/^Immediate$/, 'timer', 'a real timer (setImmediate)'],
  [/^(FSREQ|FILEHANDLE|DIRHANDLE|FSEVENT|STATWATCHER)/, 'io', 'real file I/O'],
  [
    /^(TCP|UDP|TLS|HTTP|GETADDRINFO|GETNAMEINFO|QUERY|PIPECONNECT|PIPESERVER)/,
    'io',
    'a real socket',
  ],
  [/^PROCESSWRAP$/, 'io', 'a real process'],
  [/^WORKER$/, 'io', 'a real thread'],
  [/^(ZLIB|node-serialport)/, 'io', 'real background work'],
];

/*
 * Node's hooks belong to the process, and a pair for each simulation would make every promise pay
 * for all of them. So simulations share these, which are on only while one is running. They hold
 * nothing of any app.
 */
const storage = new AsyncLocalStorage<Context | undefined>();
const watchers = new Set<Watcher>();
const hook = createHook({
  init(_id, type, _trigger, resource) {
    if (type === 'PROMISE' || type === 'TickObject') return;
    const context = storage.getStore();
    const found = context && REAL_WORK.find(([pattern]) => pattern.test(type));
    if (!found || !watchers.has(context.watcher) || isConsoleOutput()) return;
    const [, kind, what] = found;
    const { watcher, task } = context;
    watcher.startedRealWork({ kind, what, task, resource, place: userFrames()[0] });
  },
});

/** Test runners gather a console's output with timers of their own. */
function isConsoleOutput(): boolean {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 50;
  const { stack = '' } = new Error();
  Error.stackTraceLimit = limit;
  return stack.includes('node:internal/console/');
}

function onUnhandledRejection(error: unknown): void {
  const context = storage.getStore();
  if (context) context.watcher.leftUnhandled(error, context.task);
  // It is somebody else's, and without this listener it would have ended the process.
  else if (process.listenerCount('unhandledRejection') === 1) throw error;
}

/** Returns a function that stops watching. */
export function watch(watcher: Watcher): () => void {
  if (watchers.size === 0) {
    // The storage's hook has to come first, and its first use switches that on.
    storage.run({ watcher }, () => hook.enable());
    process.on('unhandledRejection', onUnhandledRejection);
  }
  watchers.add(watcher);
  return () => {
    if (!watchers.delete(watcher) || watchers.size > 0) return;
    process.off('unhandledRejection', onUnhandledRejection);
    hook.disable();
    storage.disable();
  };
}

/** Runs `call`, and all that follows from it, as a part of a simulation. */
export function inside<T>(context: Context, call: () => T): T {
  return watchers.has(context.watcher) ? storage.run(context, call) : call();
}

/** Runs `call` where real timers and I/O are in order. */
export function outside<T>(call: () => T): T {
  return storage.getStore() ? storage.run(undefined, call) : call();
}

/** Makes `call` run, later, on behalf of whoever is running now. */
export function inSameContext(call: () => void): () => void {
  const context = storage.getStore()!;
  return () => inside(context, call);
}

export function currentTask(): Task | undefined {
  return storage.getStore()?.task;
}

/** Node has no public way to ask whether a timer has been cleared. */
export function isPendingTimer({ kind, resource }: RealWork): boolean {
  const timer = resource as NodeJS.Timeout & { _destroyed?: boolean };
  return kind === 'timer' && timer._destroyed === false && timer.hasRef();
}

export function describeRealWork({ kind, what, task, place }: RealWork): string {
  const remedy =
    kind === 'timer'
      ? 'Use node.sleep, node.after or node.every.'
      : 'Wrap it in node.io(), or replace the node with a fake.';
  const who = `${task?.path ?? 'A node'} started ${what}${place ? ` at ${place}` : ''}`;
  return `${who}. Simulated time does not wait for it, so the run may not repeat. ${remedy}`;
}
