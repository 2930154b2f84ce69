import type { EventEmitter } from 'node:events';
import { readdirSync } from 'node:fs';
import type { AppView } from 'unros';

export const SAMPLES = 40;
export const MIB = 2 ** 20;

const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);
const listenersOf = (emitter: EventEmitter) =>
  sum(emitter.eventNames?.().map((name) => emitter.listenerCount(name)) ?? []);

/** What this process holds once its garbage is gone. Needs `--expose-gc`. */
export function takeSample(app: AppView) {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external, rss } = process.memoryUsage();
  const emitters = [process, ...process._getActiveHandles()];
  const subscriptions = app.topics().map(({ subscribers }) => subscribers.length);
  return {
    heapMiB: (heapUsed + external) / MIB,
    rssMiB: rss / MIB,
    handles: process.getActiveResourcesInfo().length + readdirSync('/dev/fd').length,
    listeners: sum(emitters.map(listenersOf)) + sum(subscriptions),
    nodes: app.nodes().length,
  };
}

export const samplesIn = (output: string) =>
  [...output.matchAll(/^sample (.*)$/gm)].map(([, json]) => JSON.parse(json));

/**
 * The median in the second quarter of a run, when it has warmed up, and in its last quarter. Work
 * under way comes and goes, so `rise` is how far every late value is above every early one.
 */
export function trendOf(samples, key: string) {
  const size = samples.length / 4;
  const [early, late] = [1, 3].map((quarter) =>
    samples
      .slice(quarter * size, (quarter + 1) * size)
      .map((sample) => sample[key])
      .sort((a, b) => a - b),
  );
  const middle = Math.floor(size / 2);
  return { early: early[middle], late: late[middle], rise: late[0] - early.at(-1) };
}
