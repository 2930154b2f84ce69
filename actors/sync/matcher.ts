import type { Stamp } from '../geometry/stamp.js';

export interface Stamped {
  readonly header: { readonly stamp: Stamp };
}

/** Keeps a bounded queue for each input, and finds sets of one message from each. */
export class Matcher {
  readonly #queues: Stamped[][];
  readonly #toleranceNs: number;
  readonly #capacity: number;
  readonly #onDrop: (input: number, count: number) => void;

  constructor(
    inputs: number,
    options: { toleranceMs: number; capacity: number; onDrop(input: number, count: number): void },
  ) {
    this.#queues = Array.from({ length: inputs }, () => []);
    this.#toleranceNs = Math.round(options.toleranceMs * 1e6);
    this.#capacity = options.capacity;
    this.#onDrop = options.onDrop;
  }

  /** Gives the tightest set that this message completes, if there is one. */
  add(input: number, message: Stamped): Stamped[] | undefined {
    const queue = this.#queues[input]!;
    queue.push(message);
    const set = this.#tightestSet(input, message);
    if (set) set.forEach((used, index) => this.#removeUpTo(index, used));
    else if (queue.length > this.#capacity) {
      queue.shift();
      this.#onDrop(input, 1);
    }
    return set;
  }

  /** No set existed before this message came, so any set now has it as a member. */
  #tightestSet(input: number, message: Stamped): Stamped[] | undefined {
    const candidates = this.#queues.map((queue, index) =>
      (index === input ? [message] : queue)
        .map((other) => ({ other, offset: nanosecondsBetween(message, other) }))
        .filter(({ offset }) => Math.abs(offset) <= this.#toleranceNs)
        .sort((a, b) => a.offset - b.offset),
    );
    let best: { set: Stamped[]; spread: number } | undefined;
    for (const { offset: earliest } of candidates.flat()) {
      const members = candidates.map((queue) => queue.find(({ offset }) => offset >= earliest));
      const spread = Math.max(...members.map((member) => member?.offset ?? Infinity)) - earliest;
      if (spread > this.#toleranceNs || spread >= (best?.spread ?? Infinity)) continue;
      best = { set: members.map((member) => member!.other), spread };
    }
    return best?.set;
  }

  #removeUpTo(input: number, used: Stamped): void {
    const queue = this.#queues[input]!;
    const later = queue.filter((other) => nanosecondsBetween(used, other) > 0);
    this.#queues[input] = later;
    if (queue.length - later.length > 1) this.#onDrop(input, queue.length - later.length - 1);
  }
}

/** Subtracts field by field, since a date in nanoseconds does not fit in a double. */
function nanosecondsBetween({ header: from }: Stamped, { header: to }: Stamped): number {
  return (to.stamp.sec - from.stamp.sec) * 1e9 + (to.stamp.nanosec - from.stamp.nanosec);
}
