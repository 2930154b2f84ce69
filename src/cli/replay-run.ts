import { setTimeout as delay } from 'node:timers/promises';
import { planReplay } from '../../actors/replay/stand-ins.js';
import { defineApp, type AppDefinition } from '../runtime/app.js';
import { defineNode, type NodeDefinition } from '../runtime/node.js';
import type { SimulateOptions } from '../testing/simulate.js';
import type { ReplayFlags } from './commands/replay-flags.js';
import type { SettingsFlags } from './commands/settings-flags.js';

/**
 * How often, in real time, a paced simulation looks at the clock. Not a round number: a tie with
 * one of the app's timers would draw on the seed, and the result would depend on the speed.
 */
const PACE_EVERY_MS = 3 * Math.PI;

export interface ReplayRun {
  app: AppDefinition;
  /** To run it with. Only a simulation reads the last two. */
  options: Pick<SimulateOptions, 'replace' | 'set' | 'seed' | 'maxSteps'>;
}

/** The app with a recording in the place of some of its nodes. */
export async function withReplay(
  original: AppDefinition,
  file: string,
  flags: ReplayFlags & SettingsFlags,
): Promise<ReplayRun> {
  const { from, to, speed } = flags;
  const { app, replace, set, info, maxSteps, startMs, endMs } = await planReplay(original, file, {
    topics: flags.replayTopic,
    without: flags.without,
    settings: flags.settings,
    set: flags.set,
    fromMs: from === undefined ? undefined : from * 1000,
    toMs: to === undefined ? undefined : to * 1000,
  });
  const options = { replace, set, seed: info.seed, maxSteps };
  if (speed === undefined) return { app, options };
  const paced = defineApp(
    app.name,
    (setup) => {
      setup.add(pacer(speed));
      return app.setup(setup);
    },
    app,
  );
  const paceSteps = 10 * Math.ceil((endMs - startMs) / (PACE_EVERY_MS * speed));
  return { app: paced, options: { ...options, maxSteps: maxSteps + paceSteps } };
}

/** Holds simulated time back to a multiple of real time. Timers then scale with the messages. */
function pacer(speed: number): NodeDefinition {
  return defineNode(
    'unros-pacer',
    async (node) => {
      const start = performance.now();
      for (;;) {
        await node.sleep(PACE_EVERY_MS * speed);
        await node.io(() => delay(Math.max(0, start + node.now() / speed - performance.now())));
      }
    },
    { helper: true },
  );
}
