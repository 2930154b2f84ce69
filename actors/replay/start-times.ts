import { defineNode } from 'unros';
import type { AddOptions, AppSetup, NodeDefinition, NodeInfo, Parent } from 'unros';

/** When each node of a recorded run first began to run its own code, by path. */
export class StartTimes {
  readonly byPath = new Map<string, number>();
  private readonly settled = new Set<string>();

  /** A machine or a thread has to load first, and is reported as running again once it has. */
  note({ path, state, restarts }: NodeInfo, timeMs: number): void {
    if (this.settled.has(path)) return;
    if (state === 'active.running' && restarts === 0) this.byPath.set(path, timeMs);
    else if (this.byPath.has(path)) this.settled.add(path);
  }
}

/**
 * Runs a set-up whose nodes each wait for as long as `delayOf` their path says. A driver that is
 * replaced takes no time to get ready, so their timers would otherwise run ahead of the recording.
 */
export function withLateStarts(
  setup: AppSetup,
  setUp: (setup: AppSetup) => unknown,
  delayOf: (path: string) => number,
): unknown {
  let isSettingUp = true;
  const delaying = (parent: Parent, above: string): Pick<Parent, 'add' | 'group'> => {
    const [add, group] = [parent.add.bind(parent), parent.group.bind(parent)];
    return {
      add(definition, options?: AddOptions) {
        // `add` has the words for what is no definition.
        const delayMs = isSettingUp ? delayOf(`${above}/${options?.name ?? definition?.name}`) : 0;
        if (delayMs <= 0 || (options?.helper ?? definition.helper)) return add(definition, options);
        const needs = [...(options?.needs ?? []), setup.add(readyAfter(delayMs))];
        return add(definition, { ...options, needs });
      },
      group(name, options) {
        const made = group(name, options);
        return Object.assign(made, delaying(made, made.path));
      },
    };
  };
  const end = (): void => void (isSettingUp = false);
  const result = setUp({ ...setup, ...delaying(setup, setup.name) });
  if (result instanceof Promise) return result.finally(end);
  end();
  return result;
}

const readyAfter = (delayMs: number): NodeDefinition =>
  defineNode('unros-late-start', (node) => node.sleep(delayMs).then(() => node.ready(undefined)), {
    reportsReady: true,
    helper: true,
  });
