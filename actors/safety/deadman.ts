import { isDeepStrictEqual } from 'node:util';
import { defineNode, type NodeDefinition, type Topic } from 'unros';
import { checkSilence, checkWiring } from './options.js';
import { SafeOutput } from './safe-output.js';

export interface DeadmanOptions<T> {
  readonly input: Topic<T>;
  readonly output: Topic<T>;
  /** How long a command holds. One that waited longer than this in the queue is dropped. */
  readonly silenceMs: number;
  /** The command that stops the machine. */
  readonly safe: NoInfer<T>;
}

/**
 * Passes commands on. It publishes `safe` when it starts, when the commands go silent and when it
 * is cancelled. Add it with `{ needs: [driver] }`, so that the driver still hears the last one.
 */
export function deadman<T>(options: DeadmanOptions<T>): NodeDefinition<void, void> {
  const name = 'deadman';
  const { input, silenceMs, safe } = options;
  checkWiring(name, [input], options);
  checkSilence(name, silenceMs);

  return defineNode(
    name,
    (node) => {
      const output = new SafeOutput(node, options.output, safe);
      let last: unknown;
      const onSilence = (): void => {
        if (output.isSafe) return;
        output.makeSafe();
        // A commander that says stop and then rests has not failed.
        if (isDeepStrictEqual(last, safe)) return;
        node.log.warn(`No command on "${input.name}" for ${silenceMs} ms: sent the safe value`);
      };
      node.on(input, (command) => output.pass((last = command)), {
        silenceMs,
        maxAgeMs: silenceMs,
        onSilence,
      });
      return output.untilCancelled();
    },
    { subscribes: [input], publishes: [options.output] },
  );
}
