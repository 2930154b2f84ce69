import type { Message } from '../messaging/topic.js';
import { spawnTask } from '../runtime/children.js';
import type { Task } from '../runtime/task.js';
import { valueOf } from '../runtime/waits.js';
import { moduleUrl } from './module-url.js';

type Arguments<Given extends readonly unknown[]> = {
  [Index in keyof Given]: Given[Index] | Message<Given[Index]>;
};

/** A module's functions, as they are called on the pool. Arguments and results are messages. */
export type Pooled<Module> = {
  readonly [
    Name in keyof Module as Module[Name] extends (...args: never) => unknown ? Name : never
  ]: Module[Name] extends (...args: infer Given) => infer Result
    ? (...args: Arguments<Given>) => Promise<Message<Awaited<Result>>>
    : never;
};

/** Each call is a task of `caller`. The pool itself is loaded by the first. */
export function pooled<Module>(caller: Task, module: URL | string): Pooled<Module> {
  const { runtime, identity, path } = caller;
  const url = moduleUrl(module, path);
  const call = (name: string, given: unknown[]): Promise<unknown> => {
    const args = runtime.bus.seal(name, given, identity).open() as unknown[];
    const body = async (task: Task): Promise<unknown> => {
      const { Pool } = await runtime.world.io(() => import('./pool.js'));
      return (runtime.pool ??= new Pool(runtime)).run(task, { url, name, args });
    };
    return valueOf(spawnTask(caller, name, body, { onFailure: 'caller' }).done, path);
  };
  return new Proxy({} as Pooled<Module>, {
    // With a `then`, it could not be returned from an async function.
    get: (_, name) =>
      typeof name === 'string' && name !== 'then'
        ? (...given: unknown[]) => call(name, given)
        : undefined,
  });
}
