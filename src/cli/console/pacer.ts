import { setTimeout as delay } from 'node:timers/promises';

/** After each update the robot has the event loop to itself for this many times as long. */
const REST_FACTOR = 30;
/** An update that the system interrupted must not freeze the page. */
const LONGEST_REST_MS = 2000;

/** Spaces out the work for all pages together. The costlier their updates, the fewer they get. */
export class Pacer {
  private turn: Promise<unknown> = Promise.resolve();

  run<T>(work: () => T): Promise<T> {
    let costMs = 0;
    const result = this.turn.then(() => {
      const start = performance.now();
      try {
        return work();
      } finally {
        costMs = performance.now() - start;
      }
    });
    const rest = (): Promise<void> =>
      delay(Math.min(costMs * REST_FACTOR, LONGEST_REST_MS), undefined, { ref: false });
    this.turn = result.then(rest, rest);
    return result;
  }
}
