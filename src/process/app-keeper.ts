import { messageOf } from '../runtime/errors.js';
import { userFrames } from '../runtime/identity.js';
import type { Runtime } from '../runtime/runtime.js';
import { EXIT_FORCED, EXIT_LATE } from '../runtime/shutdown.js';
import type { Alarm, Keeper } from './watchdog.js';

/** How long an app that has ended may take to close its log, once a signal has come. */
const CLOSING_MS = 3000;

const ADVICE = {
  stall: 'No other node can run. A long loop should "await node.yield()".',
  press: 'It cannot stop gracefully until that ends. Press Ctrl-C again to force the exit.',
  force: 'Ctrl-C was pressed again.',
  deadline: 'The deadline for stopping has passed.',
};

/** Answers signals and stalls for an app. Once it has ended, none changes its exit code. */
export class AppKeeper implements Keeper {
  private closing: NodeJS.Timeout | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly flushSync: () => void,
  ) {}

  signal(name: NodeJS.Signals): void {
    const { shutdown } = this.runtime;
    if (!shutdown.isOver) shutdown.signal(name);
    else this.closing ??= setTimeout(() => process.exit(shutdown.code), CLOSING_MS);
  }

  alarm(alarm: Alarm, stalledMs: number): void {
    const { root, shutdown } = this.runtime;
    const [place = 'an unknown line', ...callers] = userFrames();
    const fields = callers.length > 0 ? { calledFrom: callers.slice(0, 5) } : undefined;
    const message = `The event loop has been stuck for ${stalledMs} ms, at ${place}. ${ADVICE[alarm]}`;
    root.log.warn(message, fields);
    this.flushSync();
    if (alarm !== 'force' && alarm !== 'deadline') return;
    if (shutdown.isOver) {
      // What is stuck may be an onDrop of the forced exit. The others still get their turn.
      root.force();
      process.exit(shutdown.code);
    }
    shutdown.force(alarm === 'force' ? EXIT_FORCED : EXIT_LATE);
  }

  threadFailed(error: Error): void {
    this.runtime.root.log.warn(`Ctrl-C will not work in a stuck loop: ${messageOf(error)}`);
  }

  close(): void {
    clearTimeout(this.closing);
  }
}
