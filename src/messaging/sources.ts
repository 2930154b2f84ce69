import type { Task } from '../runtime/task.js';
import type { Timer } from '../world/world.js';

/** The order of the next message when there is none. */
export const NOTHING = Infinity;

/** Whether a message that an operator holds has passed its `maxAgeMs`. If so, it counts as dropped. */
export type Expiry = () => boolean;

/**
 * Messages that can be asked for without waiting. Operators pull from the subscription below them,
 * so its queue stays the only one, and its policy holds for the whole chain.
 */
export interface Source {
  /** The publish order of the next message, or `NOTHING`. */
  peek(): number;
  /** Only after `peek` has found one. */
  take(): unknown;
  /** Of the message that `peek` has found, if it can expire. */
  expiry(): Expiry | undefined;
  /** Only after `peek` has found none: whether none will come. */
  readonly isEnded: boolean;
  readonly dropped: number;
  /** Called, perhaps inside a publisher's call, when `peek` or `isEnded` may have changed. */
  onChange: () => void;
  close(): void;
  countDrops(reason: string, count: number, level: 'warn' | 'debug'): void;
}

export const SKIP = Symbol('skip');

/** An operator that holds at most one message, taken from the source below it. */
abstract class Operator implements Source {
  onChange: () => void = () => {};
  protected order = NOTHING;
  protected value: unknown;
  protected hasExpired: Expiry | undefined;

  constructor(protected readonly below: Source) {
    below.onChange = () => this.onChange();
  }

  get isEnded(): boolean {
    return this.order === NOTHING && this.below.isEnded;
  }

  get dropped(): number {
    return this.below.dropped;
  }

  abstract peek(): number;

  expiry(): Expiry | undefined {
    return this.order === NOTHING ? this.below.expiry() : this.hasExpired;
  }

  take(): unknown {
    const { value } = this;
    this.order = NOTHING;
    this.value = undefined;
    return value;
  }

  close(): void {
    this.order = NOTHING;
    this.below.close();
  }

  countDrops(reason: string, count: number, level: 'warn' | 'debug'): void {
    this.below.countDrops(reason, count, level);
  }

  protected dropIfExpired(): void {
    if (this.order !== NOTHING && this.hasExpired?.()) this.order = NOTHING;
  }
}

export class Mapped extends Operator {
  constructor(
    below: Source,
    private readonly map: (value: never) => unknown,
  ) {
    super(below);
  }

  peek(): number {
    this.dropIfExpired();
    while (this.order === NOTHING) {
      const order = this.below.peek();
      if (order === NOTHING) break;
      this.hasExpired = this.below.expiry();
      this.value = this.map(this.below.take() as never);
      if (this.value !== SKIP) this.order = order;
    }
    return this.order;
  }
}

export class Taken extends Operator {
  constructor(
    below: Source,
    private remaining: number,
  ) {
    super(below);
    if (remaining === 0) below.close();
  }

  peek(): number {
    return this.below.peek();
  }

  override take(): unknown {
    const value = this.below.take();
    if (--this.remaining === 0) this.below.close();
    return value;
  }
}

/** At most one message a period. The newest of those in between is kept, so the last one arrives. */
export class Throttled extends Operator {
  private opensAt = -Infinity;
  private timer: Timer | undefined;
  /** The reader has found nothing since its last message, so no backlog has built up. */
  private isCaughtUp = true;

  constructor(
    below: Source,
    private readonly owner: Task,
    private readonly periodMs: number,
  ) {
    super(below);
  }

  peek(): number {
    const { below } = this;
    const { world } = this.owner.runtime;
    // The first message after a pause goes out as it is, though more may be queued behind it.
    const wasIdle = this.isCaughtUp && world.now() >= this.opensAt;
    if (wasIdle) return below.peek();
    this.dropIfExpired();
    for (let order = below.peek(); order !== NOTHING; order = below.peek()) {
      if (this.order !== NOTHING) below.countDrops('they were throttled', 1, 'debug');
      this.order = order;
      this.hasExpired = below.expiry();
      this.value = below.take();
    }
    this.isCaughtUp = this.order === NOTHING;
    if (this.order === NOTHING || below.isEnded || world.now() >= this.opensAt) return this.order;
    this.timer ??= world.setTimer(this.opensAt, () => this.onChange());
    return NOTHING;
  }

  override take(): unknown {
    this.timer?.cancel();
    this.timer = undefined;
    this.isCaughtUp = false;
    this.opensAt = this.owner.runtime.world.now() + this.periodMs;
    return this.order === NOTHING ? this.below.take() : super.take();
  }

  override close(): void {
    this.timer?.cancel();
    super.close();
  }
}

export class Merged implements Source {
  onChange: () => void = () => {};
  private earliest: Source;

  constructor(private readonly sources: readonly [Source, ...Source[]]) {
    this.earliest = sources[0];
    for (const source of sources) source.onChange = () => this.onChange();
  }

  get isEnded(): boolean {
    return this.sources.every((source) => source.isEnded);
  }

  get dropped(): number {
    return this.sources.reduce((sum, source) => sum + source.dropped, 0);
  }

  peek(): number {
    let lowest = NOTHING;
    for (const source of this.sources) {
      const order = source.peek();
      if (order < lowest) [lowest, this.earliest] = [order, source];
    }
    return lowest;
  }

  take(): unknown {
    return this.earliest.take();
  }

  expiry(): Expiry | undefined {
    return this.earliest.expiry();
  }

  close(): void {
    for (const source of this.sources) source.close();
  }

  countDrops(reason: string, count: number, level: 'warn' | 'debug'): void {
    this.earliest.countDrops(reason, count, level);
  }
}
