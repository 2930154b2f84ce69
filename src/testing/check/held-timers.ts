import type { AnyActorRef } from 'xstate';
import { hostOf } from '../../machines/host.js';
import { timerLabel } from './situation.js';

/**
 * Holds each of a machine's own timers back once it is due, until it is released. A path thus
 * chooses among things that happen at one moment, where otherwise the seed would.
 */
export class HeldTimers {
  private readonly due = new Set<{ readonly label: string; readonly fire: () => void }>();
  private isHolding = true;

  constructor(actor: AnyActorRef) {
    const host = hostOf(actor);
    const { scheduler } = actor.system;
    const [schedule, setTimeout] = [scheduler.schedule, host.setTimeout.bind(host)];
    let label: string | undefined;
    scheduler.schedule = (source, target, event, delay, id) => {
      label = source === actor && target === actor ? timerLabel({ id, event }) : undefined;
      schedule(source, target, event, delay, id);
    };
    host.setTimeout = (fire, ms) => {
      if (label === undefined) return setTimeout(fire, ms);
      const held = { label, fire };
      const timer = setTimeout(() => (this.isHolding ? void this.due.add(held) : fire()), ms);
      const cancel = (): void => {
        timer.cancel();
        this.due.delete(held);
      };
      return { cancel };
    };
  }

  release(label: string): void {
    const held = [...this.due].find((each) => each.label === label);
    if (held && this.due.delete(held)) held.fire();
  }

  releaseAll(): void {
    this.isHolding = false;
    for (const held of this.due) if (this.due.delete(held)) held.fire();
  }
}
