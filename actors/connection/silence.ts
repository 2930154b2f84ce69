import type { Scope } from 'unros';

export interface SilenceWatch {
  heard(): void;
  cancel(): void;
}

/** Calls back once, when `heard` has not been called for `silenceMs`. Without that, never. */
export function watchSilence(
  node: Scope,
  silenceMs: number | undefined,
  onSilence: (why: string) => void,
): SilenceWatch {
  if (silenceMs === undefined) return { heard() {}, cancel() {} };
  let heardAt = node.now();
  let timer: { cancel(): void } | undefined;
  const arm = (): void => {
    const armedFor = heardAt;
    timer = node.after(Math.max(0, heardAt + silenceMs - node.now()), async () => {
      // After a stall of our own, bytes may be waiting to be read.
      await node.yield();
      if (!timer) return;
      if (heardAt === armedFor) onSilence(`nothing came for ${silenceMs} ms`);
      else arm();
    });
  };
  arm();
  return {
    heard: () => void (heardAt = node.now()),
    cancel: () => void (timer = void timer?.cancel()),
  };
}
