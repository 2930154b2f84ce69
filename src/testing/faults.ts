import type { Channel } from '../messaging/channel.js';
import type { Envelope } from '../messaging/envelope.js';
import type { Registration } from '../runtime/cancel-callbacks.js';
import type { Runtime } from '../runtime/runtime.js';

interface Fault {
  readonly topic: string;
  readonly drops?: (message: never) => boolean;
  readonly delayMs?: number;
}

/** Drops and delays messages on their way from publisher to subscribers. A topic keeps its order. */
export class Faults {
  private readonly faults = new Set<Fault>();
  private readonly delayed = new Map<Channel, { at: number; envelope: Envelope }[]>();

  constructor(
    private readonly runtime: Runtime,
    /** Gets what a test's own filter throws, which is no fault of the publisher. */
    private readonly onError: (error: unknown) => void,
  ) {}

  add(fault: Fault): Registration {
    this.faults.add(fault);
    this.runtime.bus.intercept = this.send;
    return { cancel: () => void this.faults.delete(fault) };
  }

  readonly send = (channel: Channel, envelope: Envelope): void => {
    const { bus, world } = this.runtime;
    const faults = [...this.faults].filter(({ topic }) => topic === channel.topic.name);
    try {
      if (faults.some(({ drops }) => drops?.(envelope.read() as never))) {
        channel.dropped++;
        return;
      }
    } catch (error) {
      this.onError(error);
    }
    const delayMs = faults.reduce((sum, fault) => sum + (fault.delayMs ?? 0), 0);
    const queue = this.delayed.get(channel) ?? [];
    if (delayMs === 0 && queue.length === 0) return bus.deliver(channel, envelope);
    const at = Math.max(world.now() + delayMs, queue.at(-1)?.at ?? 0);
    queue.push({ at, envelope });
    this.delayed.set(channel, queue);
    // Timers that are due together fire in any order, so each takes whichever message is first.
    world.setTimer(at, () => bus.deliver(channel, queue.shift()!.envelope));
  };
}
