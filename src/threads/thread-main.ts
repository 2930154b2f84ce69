// The program of a node's thread.
import { parentPort, workerData } from 'node:worker_threads';
import { startNode } from '../runtime/children.js';
import { hasCode, UnrosError } from '../runtime/errors.js';
import type { Outcome } from '../runtime/handle.js';
import { defineNode } from '../runtime/node.js';
import type { HaltReason } from './halt.js';
import { installHaltHook } from './halt-hook.js';
import { loadNode } from './load-node.js';
import { answerWithMetrics } from './mirror-metrics.js';
import { receiveSettings } from './mirror-settings.js';
import { packOutcome } from './notes.js';
import { unpackError } from './packed-error.js';
import { pack, unpack } from './packing.js';
import { Phase } from './phase.js';
import { Relay } from './relay.js';
import { ThreadRuntime, type ThreadPlan } from './thread-runtime.js';
import { TopicsOnThread } from './topics-on-thread.js';

const plan = workerData as ThreadPlan;
const { identity, module, options } = plan;
const phase = new Phase(plan.phase);
const runtime = new ThreadRuntime(plan);
const { link } = runtime;
const { inbox, outbox } = link;
const topics = new TopicsOnThread(link);
new Relay(link).shareServers();
receiveSettings(link);
answerWithMetrics(link);
relayPrints('stdout');
relayPrints('stderr');
process.setSourceMapsEnabled(true);

const definition = await loadNode({ ...module, input: unpack(module.input) }, identity.name).catch(
  (error: unknown) => defineNode(identity.name, () => Promise.reject(error)),
);
outbox.tell('loaded', { helper: definition.helper, stopTimeoutMs: definition.stopTimeoutMs });
inbox.receive();

// It waits for `runtime.start`, below.
const node = startNode(runtime.root, identity, definition, { ...options, onFailure: 'continue' });
const seal = (name: string, value: unknown): unknown =>
  runtime.bus.seal(name, value, identity).open();

node.readiness!.promise.then(
  (value) => node.attempt(() => outbox.tell('ready', pack(seal('ready', value)))),
  () => {},
);
runtime.observers.add(undefined, {
  node({ id, state }): void {
    if (id === identity.id && state === 'cancelling.children') outbox.tell('ending', undefined);
  },
});
// The replies to its last requests are sent in between.
node.whenComplete(() => setImmediate(finish, 'over'));

inbox.on('fail', (error) => node.fail(unpackError(error)));
inbox.on('cancel', ({ id }) => {
  // Its stand-ins have its id too, and they must go on.
  if (id === identity.id) node.cancel();
  else void runtime.view.cancel(id);
});
process.on('uncaughtException', failUnlessCancelled);
process.on('unhandledRejection', failUnlessCancelled);
process.on('exit', failOnExit);
parentPort!.on('message', (reason: HaltReason) => halt(reason, 'over'));
installHaltHook((reason, isAgain, isOnTop) => {
  if (phase.name !== (isAgain ? 'halting' : 'running')) return;
  halt(isAgain ? 'force' : reason, isOnTop ? 'interrupted' : 'over');
});

if (phase.leaveLoading('running')) runtime.start();

function failUnlessCancelled(error: unknown): void {
  if (hasCode(error, 'CANCELLED') || hasCode((error as Error | null)?.cause, 'CANCELLED')) return;
  node.fail(error);
}

function failOnExit(code: number): void {
  const message = `it called process.exit(${code}), which ends only its thread. To stop the app, use node.stop().`;
  node.fail(new UnrosError('THREAD_ENDED', message, { path: identity.path }));
  halt('force', 'over');
}

/** Node's own way needs both event loops to turn, and would lose what an `onDrop` prints. */
function relayPrints(stream: 'stdout' | 'stderr'): void {
  process[stream].write = (given: string | Uint8Array, ...rest: unknown[]): boolean => {
    const encoding = typeof rest[0] === 'string' ? (rest[0] as BufferEncoding) : 'utf8';
    const isText = typeof given === 'string';
    const bytes = isText ? Buffer.from(given, encoding) : given;
    outbox.tellOrDrop('print', { stream, chunk: new Uint8Array(bytes) });
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };
}

function halt(reason: HaltReason, last: 'over' | 'interrupted'): void {
  phase.enter('halting');
  if (reason === 'deadline') node.giveUp();
  if (!node.isComplete) node.force();
  finish(last);
}

function sealedOutcome(): Outcome {
  const { outcome = { status: 'cancelled' } } = node;
  try {
    return outcome.status === 'failed'
      ? outcome
      : { ...outcome, value: seal('its result', outcome.value) };
  } catch (error) {
    runtime.reportFailure(node, error);
    return { status: 'failed', error, errors: [error] };
  }
}

/** Sends all that is left. Nothing may run after the `onDrop`s, so it never returns. */
function finish(last: 'over' | 'interrupted'): void {
  try {
    outbox.flushAll();
    link.task.force();
    topics.tellCounts();
    outbox.tell('ended', packOutcome(sealedOutcome()));
    outbox.flushAll();
  } finally {
    phase.enter(last);
    // Inside the inspector's call, an exit would only return to the code that is stuck.
    while (last === 'interrupted');
    phase.blockWhileHeld();
    // The inspector swallows an exit that meets its call.
    for (;;) process.off('exit', failOnExit).exit();
  }
}
