import { fromPromise, type PromiseActorLogic } from 'xstate';
import type { Goal } from '../messaging/goal.js';
import type { CallOptions, Service } from '../messaging/service.js';
import type { Message } from '../messaging/topic.js';
import { addNode, spawnTask } from '../runtime/children.js';
import { UnrosError } from '../runtime/errors.js';
import { MemberView, type LiveNodeHandle } from '../runtime/handle.js';
import { isNodeDefinition, markAsUsed, type NodeDefinition } from '../runtime/node.js';
import type { AddOptions, Scope, SpawnOptions } from '../runtime/scope.js';
import type { Task } from '../runtime/task.js';
import { hostOf } from './host.js';

type TaskOptions = Omit<SpawnOptions, 'onFailure' | 'shielded'>;

interface Invocation<Input> {
  readonly parent: Task;
  readonly name: string;
  readonly input: Input;
  /** Sends an event to the machine, while the invoking state is active. */
  send(event: { type: string; data: unknown }): void;
}

/**
 * An actor whose work is a child of the node, so the node is not complete until it has cleaned up.
 * When its state is entered again, the new run starts only once the old one is complete.
 */
function invocation<Output, Input>(
  start: (invocation: Invocation<Input>) => Task,
): PromiseActorLogic<Output, Input> {
  return fromPromise(({ input, self, signal }) => {
    const { task: parent, runs, invoker } = hostOf(self);
    const key = `${invoker?.path}/${self.id}`;
    const name = nameOf(self);
    const send: Invocation<Input>['send'] = (event) => signal.aborted || invoker?.actor.send(event);

    return new Promise((resolve, reject) => {
      const run = (): void => {
        if (signal.aborted) return;
        const task = start({ parent, name, input, send });
        runs.set(key, task);
        task.whenComplete((outcome) => {
          runs.delete(key);
          if (outcome.status === 'done') resolve(outcome.value as Output);
          else if (outcome.status === 'cancelled') reject(cancelledFromOutside(task));
          // The state has been left, so no onError will see a cleanup that failed.
          else if (signal.aborted) parent.fail(outcome.error);
          else reject(outcome.error);
        });
        if (signal.aborted) task.cancel();
        else signal.addEventListener('abort', () => task.cancel());
      };
      const previous = runs.get(key);
      if (previous) previous.whenComplete(() => parent.attempt(run));
      else run();
    });
  });
}

function nameOf({ id, sessionId }: { id: string; sessionId: string }): string {
  // A spawned actor without an id is numbered through the process, so differently in each run.
  if (id === sessionId) return 'task';
  // XState calls an invocation without an id `<position>.<the state's id>`.
  return /^\d+\./.test(id) ? id.slice(id.lastIndexOf('.') + 1) : id;
}

function cancelledFromOutside({ path }: Task): UnrosError {
  const message = 'it was cancelled while the state that invoked it was still active.';
  return new UnrosError('INVOCATION_CANCELLED', message, { path });
}

function taskInvocation<Output, Input>(
  work: (scope: Scope, invocation: Invocation<Input>) => unknown,
  options: TaskOptions,
): PromiseActorLogic<Output, Input> {
  return invocation((each) => {
    const body = (task: Task): unknown => work(task.runtime.scopeOf(task), each);
    return spawnTask(each.parent, each.name, body, { ...options, onFailure: 'caller' });
  });
}

/** Lets a state invoke a task. Leaving the state cancels it, and its result is then dropped. */
export function fromTask<Output, Input = unknown>(
  work: (scope: Scope, input: Input) => Output | PromiseLike<Output>,
  options: TaskOptions = {},
): PromiseActorLogic<Output, Input> {
  return taskInvocation((scope, { input }) => work(scope, input), options);
}

/** Lets a state invoke a child node: a definition, or a function from the input to one. */
export function fromNode<Output, Input = unknown>(
  definition: NodeDefinition<Output> | ((input: Input) => NodeDefinition<Output>),
  options: Omit<AddOptions, 'onFailure' | 'shielded'> = {},
): PromiseActorLogic<Output, Input> {
  if (isNodeDefinition(definition)) markAsUsed(definition);
  return invocation(({ parent, input }) => {
    const chosen = typeof definition === 'function' ? definition(input) : definition;
    const handle = addNode(parent, chosen, { ...options, onFailure: 'caller' });
    return MemberView.memberOf(handle as LiveNodeHandle<Output, unknown>);
  });
}

/** Lets a state call a service, with the invocation's input as the request. */
export function fromService<Request, Reply>(
  service: Service<Request, Reply>,
  options: CallOptions = {},
): PromiseActorLogic<Message<Reply>, Request | Message<Request>> {
  return taskInvocation((scope, { input }) => scope.call(service, input, options), {});
}

/** Lets a state pursue a goal. Feedback arrives as `{ type: '<its name>/feedback', data }`. */
export function fromGoal<Request, Feedback, Result>(
  goal: Goal<Request, Feedback, Result>,
  options: CallOptions = {},
): PromiseActorLogic<Message<Result>, Request | Message<Request>> {
  return taskInvocation((scope, { input, send }) => {
    const onFeedback = (data: unknown): void => send({ type: `${goal.name}/feedback`, data });
    return scope.pursue(goal, input, { ...options, onFeedback }).result;
  }, {});
}
