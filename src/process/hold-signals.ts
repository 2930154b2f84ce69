import { userFrames } from '../runtime/identity.js';
import { Watchdog } from './watchdog.js';

const HELD = Symbol.for('unros.heldSignals');
// Signals belong to the process, and the user's file may bring its own copy of this package.
const holder = process as { [HELD]?: Watchdog };

function stopEarly(why: string): never {
  process.stderr.write(`unros: stopped ${why}\n`);
  process.exit(0);
}

/**
 * Hears signals from now until the process ends. Until an app takes them over there is nothing to
 * wind down, so one ends the process with code 0.
 */
export function holdSignals(): void {
  const watchdog = new Watchdog({
    signal: (name) => stopEarly(`on ${name === 'SIGINT' ? 'Ctrl-C' : name}, before any node ran.`),
    alarm(alarm) {
      if (alarm === 'stall') return;
      stopEarly(`on Ctrl-C, while loading was busy at ${userFrames()[0] ?? 'an unknown line'}.`);
    },
    threadFailed() {},
  });
  // A file that awaits what can never happen must still end the process.
  watchdog.thread.unref();
  holder[HELD] = watchdog;
}

/** Gives the watchdog of `holdSignals` to the first app that asks, which never closes it. */
export function takeHeldSignals(): Watchdog | undefined {
  const watchdog = holder[HELD];
  delete holder[HELD];
  watchdog?.thread.ref();
  return watchdog;
}
