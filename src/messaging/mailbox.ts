import type { Registration } from '../runtime/cancel-callbacks.js';
import type { Task } from '../runtime/task.js';
import { isPromiseLike } from '../runtime/waits.js';
import { NOTHING } from './sources.js';
import type { Subscription } from './subscription.js';

/** The most messages that are handled between two looks at the clock. */
const LONGEST_STRIDE = 32;

interface Handler {
  readonly subscription: Subscription;
  readonly handle: (message: never) => unknown;
  /** It is in the mailbox's list, or busy with a message; either way it will be looked at again. */
  isDue: boolean;
}

export function handleMessages(
  owner: Task,
  subscription: Subscription,
  handle: Handler['handle'],
): Registration & { readonly dropped: number } {
  const mailbox = (owner.mailbox ??= new Mailbox(owner));
  const handler: Handler = { subscription, handle, isDue: false };
  subscription.onChange = () => mailbox.wake(handler);
  mailbox.wake(handler);
  return {
    cancel: () => subscription.close(),
    get dropped(): number {
      return subscription.dropped;
    },
  };
}

/** Calls one scope's handlers, in publish order across all their topics. */
export class Mailbox {
  private readonly due: Handler[] = [];
  private isScheduled = false;

  constructor(private readonly owner: Task) {}

  wake(handler: Handler): void {
    if (handler.isDue || handler.subscription.depth === 0) return;
    handler.isDue = true;
    this.due.push(handler);
    if (this.isScheduled) return;
    this.isScheduled = true;
    // Cleanup waits for this, which is how a cancelled node gets what was already queued.
    this.owner.beginWork();
    this.owner.runtime.world.schedule(this.deliver);
  }

  /** Handles what is queued now, ahead of its turn. */
  flush(): void {
    let left = this.due.reduce((sum, { subscription }) => sum + subscription.depth, 0);
    for (let next = this.earliest(); next && left-- > 0; next = this.earliest()) this.call(next);
  }

  private readonly deliver = (): void => {
    const { world } = this.owner.runtime;
    let stride = 1;
    let untilCheck = 1;
    for (let next = this.earliest(); next; next = this.earliest()) {
      if (untilCheck-- === 0) {
        if (world.isBusy()) return world.schedule(this.deliver);
        untilCheck = stride;
        stride = Math.min(2 * stride, LONGEST_STRIDE);
      }
      this.call(next);
    }
    this.isScheduled = false;
    this.owner.endWork();
  };

  private earliest(): Handler | undefined {
    const { due } = this;
    let earliest: Handler | undefined;
    let lowest = NOTHING;
    for (let index = due.length - 1; index >= 0; index--) {
      const handler = due[index]!;
      const order = handler.subscription.peek();
      if (order === NOTHING) {
        handler.isDue = false;
        this.unlist(index);
      } else if (order < lowest) {
        earliest = handler;
        lowest = order;
      }
    }
    return earliest;
  }

  private call(handler: Handler): void {
    try {
      const result = handler.handle(handler.subscription.take() as never);
      if (isPromiseLike(result)) this.waitFor(handler, result);
    } catch (error) {
      this.threw(handler, error);
    }
  }

  private waitFor(handler: Handler, result: PromiseLike<unknown>): void {
    this.unlist(this.due.indexOf(handler));
    const settled = result.then(undefined, (error: unknown) => this.threw(handler, error));
    this.owner.track(settled, () => {
      handler.isDue = false;
      this.wake(handler);
    });
  }

  /** A handler that has failed its node is not given the rest of its queue to fail on. */
  private threw(handler: Handler, error: unknown): void {
    if (this.owner.threw(error)) handler.subscription.close();
  }

  private unlist(index: number): void {
    const last = this.due.pop()!;
    if (index < this.due.length) this.due[index] = last;
  }
}
