import { UnrosError, type Topic } from 'unros';

export function refuse(name: string, problem: string): never {
  throw new UnrosError('INVALID_ARGUMENT', `${name}: ${problem}`);
}

/** A limit that is missing or NaN would be a safety node that never acts. */
export function checkSilence(name: string, silenceMs: number): void {
  if (Number.isFinite(silenceMs) && silenceMs > 0) return;
  refuse(name, `silenceMs must be a finite number above 0, but it is ${String(silenceMs)}.`);
}

export function checkWiring(
  name: string,
  inputs: readonly Topic[],
  options: { readonly output: Topic; readonly safe: unknown },
): void {
  if (options.safe === undefined) refuse(name, 'give it the "safe" value to publish, such as 0.');
  const seen = new Set<string>();
  for (const topic of [...inputs, options.output]) {
    if (topic?.kind !== 'topic') refuse(name, 'each input and output must come from defineTopic.');
    if (seen.has(topic.name)) {
      refuse(name, `"${topic.name}" is used twice. Each input and output needs its own topic.`);
    }
    seen.add(topic.name);
  }
}
