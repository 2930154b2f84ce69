import { checkMetricScope } from '../telemetry/metrics.js';
import { withSpan } from '../telemetry/span.js';
import { checkChoice, checkDuration, checkFunction, checkName } from './arguments.js';
import { invalidArgument } from './arguments.js';
import { UnrosError } from './errors.js';
import { GroupMember, type GroupOptions } from './group.js';
import { LiveNodeHandle, MemberView, type NodeHandle } from './handle.js';
import { childIdentity, type Identity } from './identity.js';
import type { Member, MemberOptions } from './member.js';
import { isNodeDefinition, type NodeDefinition } from './node.js';
import { Readiness } from './readiness.js';
import type { AddOptions, SpawnOptions } from './scope.js';
import { SupervisedNode } from './supervised-node.js';
import { Supervisor } from './supervisor.js';
import { Task, type Body } from './task.js';

export type TaskOptions = Omit<SpawnOptions, 'onFailure'> & MemberOptions;

function checkOptions(parent: Member, options: TaskOptions): void {
  const { name, timeoutMs, stopTimeoutMs, onFailure } = options;
  if (name !== undefined) checkName('The option name', name);
  if (options.label !== undefined || options.attributes) checkMetricScope(options, parent.path);
  if (timeoutMs !== undefined) checkDuration('timeoutMs', timeoutMs, parent.path);
  if (stopTimeoutMs !== undefined) checkDuration('stopTimeoutMs', stopTimeoutMs, parent.path);
  if (onFailure !== undefined && onFailure !== 'caller') {
    checkChoice('onFailure', onFailure, ['escalate', 'continue'], parent.path);
  }
}

function withTimeout(body: Body, timeoutMs: number | undefined): Body {
  if (timeoutMs === undefined) return body;
  return (task) => {
    const { world } = task.runtime;
    // Not one of the task's own timers, which would count as work that it has left unfinished.
    const timer = world.setTimer(world.now() + timeoutMs, () => {
      if (!task.isActive) return;
      task.fail(new UnrosError('TIMEOUT', `timed out after ${timeoutMs} ms.`, { path: task.path }));
    });
    task.whenComplete(() => timer.cancel());
    return body(task);
  };
}

/** Shielded work may still begin in a `finally` block, while its scope waits for that. */
function mayStart(parent: Member, { shielded }: TaskOptions): boolean {
  const { name } = parent.state;
  const isFinishing = name === 'cancelling.children' || name === 'cancelling.body';
  return parent.isActive || (shielded === true && isFinishing);
}

export function spawnTask(parent: Member, name: string, body: Body, options: TaskOptions): Task {
  checkOptions(parent, options);
  if (parent.kind === 'group') parent.checkActive('start a task');
  const { runtime } = parent;
  const identity = childIdentity(parent.identity, runtime.world.id(), name, options);
  const run = withTimeout(options.span ? withSpan(body) : body, options.timeoutMs);
  const task = new Task(runtime, parent, 'task', identity, run, options);
  if (!mayStart(parent, options)) task.cancel();
  else if (parent.kind === 'group') {
    const startUp = runtime.bus.startUp.join();
    runtime.admit(task, () => startUp.run(() => task.send('start')));
  } else {
    task.send('start');
    if (!parent.isActive) task.parentCancelled();
  }
  return task;
}

export function addGroup(parent: Member, name: string, options: GroupOptions): GroupMember {
  checkName("A group's name", name);
  checkOptions(parent, options);
  parent.checkActive(`add the group "${name}"`);
  const { runtime } = parent;
  const identity = childIdentity(parent.identity, runtime.world.id(), name, options);
  const supervisor = Supervisor.for(parent, options);
  const group = new GroupMember(runtime, parent, identity, options);
  group.supervisor = supervisor;
  return group;
}

export function addNode<Result, Ready>(
  parent: Member,
  definition: NodeDefinition<Result, Ready>,
  given: Omit<AddOptions, 'onFailure'> & MemberOptions,
): NodeHandle<Result, Ready> {
  if (!isNodeDefinition(definition)) {
    const hint = typeof definition === 'function' ? ' (if it makes one, call it)' : '';
    throw invalidArgument(
      'What is added',
      `a node from defineNode${hint}`,
      definition,
      parent.path,
    );
  }
  checkFunction('A node definition\'s "run"', definition.run, parent.path);
  const options = { helper: definition.helper, stopTimeoutMs: definition.stopTimeoutMs, ...given };
  checkOptions(parent, options);
  for (const need of options.needs ?? []) {
    if (need instanceof LiveNodeHandle) continue;
    throw invalidArgument('Each of "needs"', 'a handle that add returned', need, parent.path);
  }
  const { runtime } = parent;
  const id = runtime.world.id(definition.name);
  const identity = childIdentity(parent.identity, id, definition.name, options);
  const chosen = runtime.definitionFor(identity, definition);
  const start = (): Task => startNode(parent, identity, chosen, options);
  return new LiveNodeHandle(start(), start);
}

export function startNode(
  parent: Member,
  identity: Identity,
  definition: NodeDefinition,
  options: Omit<AddOptions, 'onFailure'> & MemberOptions,
): Task {
  parent.checkActive(`add the node "${identity.name}"`);
  const { runtime } = parent;
  const supervisor = Supervisor.for(parent, options);
  const startUp = runtime.bus.startUp.join();

  const runBare: Body = (task) => runDefinition(node, task, definition);
  const runOnce = withTimeout(options.span ? withSpan(runBare) : runBare, options.timeoutMs);
  const body: Body = (task) => startUp.run(() => supervised?.supervise() ?? runOnce(task));
  const node: Task = new Task(runtime, parent, 'node', identity, body, options);
  const needs = options.needs?.map((need) => MemberView.memberOf(need as LiveNodeHandle<0, 0>));
  const readiness = (node.readiness = new Readiness(node, needs ?? []));
  node.definition = definition;
  const supervised = supervisor && new SupervisedNode(node, supervisor, runOnce);
  node.whenComplete(() => {
    startUp.leave();
    readiness.nodeCompleted();
  });
  runtime.observers.memberChanged(node);
  runtime.admit(node, () => readiness.startWhenMet());
  return node;
}

/** `task` is `node` itself, or one of its runs when it is supervised. */
export function runDefinition(
  node: Task,
  task: Task,
  definition: NodeDefinition,
): Promise<unknown> {
  const running = Promise.resolve(definition.run(task.runtime.scopeOf(task)));
  // A function that never awaited has settled already, so these two reactions come first.
  let hasAwaited = false;
  let hasThrown = false;
  const markReady = (): void => {
    // A run can have failed while its supervised node stays active.
    if (!definition.reportsReady && task.isActive) node.readiness!.markReady(undefined);
  };
  running.then(
    () => {
      if (!hasAwaited && task.isActive && task.hasUnfinishedWork) warnOfEarlyReturn(task);
      markReady();
    },
    () => (hasThrown = true),
  );
  void Promise.resolve().then(() => {
    hasAwaited = true;
    if (!hasThrown) markReady();
  });
  return running;
}

function warnOfEarlyReturn(task: Task): void {
  task.log.warn(
    `The function of ${task.path} returned at once, which ends the handlers, timers and children ` +
      'that it had just started. To keep them running, end it with "await node.cancelled".',
  );
}
