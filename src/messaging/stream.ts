import { checkDuration, invalidArgument } from '../runtime/arguments.js';
import { UnrosError } from '../runtime/errors.js';
import type { Task } from '../runtime/task.js';
import { Ring } from '../world/ring.js';
import { Mapped, Merged, NOTHING, SKIP, Taken, Throttled, type Source } from './sources.js';
import { split } from './split.js';

/**
 * A subscription, read with `for await`. Leaving the loop ends it. An operator takes the stream
 * over: read its result instead.
 */
export interface Stream<T> extends AsyncIterableIterator<T> {
  /** How many messages it has dropped. */
  readonly dropped: number;
  map<U>(change: (value: T) => U): Stream<U>;
  filter<U extends T>(test: (value: T) => value is U): Stream<U>;
  filter(test: (value: T) => boolean): Stream<T>;
  /** Maps, leaving out what maps to `undefined`. */
  filterMap<U>(change: (value: T) => U | undefined): Stream<U>;
  take(count: number): Stream<T>;
  /** Both streams' messages, in publish order. */
  merge<U>(other: Stream<U>): Stream<T | U>;
  /** At most one message in each period. Of those in between, the newest comes next. */
  throttle(periodMs: number): Stream<T>;
  /** The messages that pass the test, and the rest. */
  split(test: (value: T) => boolean): [Stream<T>, Stream<T>];
}

interface Reader<T> {
  resolve(result: IteratorResult<T>): void;
  reject(error: unknown): void;
}

const END: IteratorResult<never> = Object.freeze({ done: true, value: undefined });

export class LiveStream<T> implements Stream<T> {
  readonly #owner: Task;
  readonly #source: Source;
  readonly #readers = new Ring<Reader<T>>();
  #isScheduled = false;
  #isTakenOver = false;

  constructor(owner: Task, source: Source) {
    this.#owner = owner;
    this.#source = source;
    source.onChange = this.#wake;
  }

  get dropped(): number {
    return this.#source.dropped;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<T>> {
    return new Promise((resolve, reject) => {
      this.#checkNotTakenOver();
      const mayGoOn = this.#readers.size === 0 && !this.#owner.runtime.world.isBusy();
      if (mayGoOn && this.#source.peek() !== NOTHING) {
        return resolve({ done: false, value: this.#source.take() as T });
      }
      this.#readers.push({ resolve, reject });
      if (!mayGoOn || this.#source.isEnded) this.#wake();
    });
  }

  return(): Promise<IteratorResult<T>> {
    this.#source.close();
    this.#wake();
    return Promise.resolve(END);
  }

  map<U>(change: (value: T) => U): Stream<U> {
    return this.#over(new Mapped(this.#takeOver(), change));
  }

  filter(test: (value: T) => boolean): Stream<T> {
    return this.map((value) => (test(value) ? value : SKIP) as T);
  }

  filterMap<U>(change: (value: T) => U | undefined): Stream<U> {
    return this.map((value) => {
      const changed = change(value);
      return (changed === undefined ? SKIP : changed) as U;
    });
  }

  take(count: number): Stream<T> {
    if (!Number.isInteger(count) || count < 0) {
      throw invalidArgument('The count', 'a whole number, 0 or more', count, this.#owner.path);
    }
    return this.#over(new Taken(this.#takeOver(), count));
  }

  merge<U>(other: Stream<U>): Stream<T | U> {
    if (!(other instanceof LiveStream)) {
      throw invalidArgument('What is merged', 'a subscription', other, this.#owner.path);
    }
    return this.#over(new Merged([this.#takeOver(), other.#takeOver()]));
  }

  throttle(periodMs: number): Stream<T> {
    checkDuration('The period', periodMs, this.#owner.path);
    return this.#over(new Throttled(this.#takeOver(), this.#owner, periodMs));
  }

  split(test: (value: T) => boolean): [Stream<T>, Stream<T>] {
    const [passed, rest] = split(this.#takeOver(), test);
    return [this.#over(passed), this.#over(rest)];
  }

  #over<U>(source: Source): Stream<U> {
    return new LiveStream(this.#owner, source);
  }

  #takeOver(): Source {
    this.#checkNotTakenOver();
    this.#isTakenOver = true;
    return this.#source;
  }

  #checkNotTakenOver(): void {
    if (!this.#isTakenOver) return;
    const message = 'an operator has taken this stream over. Read its result, or subscribe again.';
    throw new UnrosError('STREAM_TAKEN', message, { path: this.#owner.path });
  }

  readonly #wake = (): void => {
    if (this.#isScheduled || this.#readers.size === 0) return;
    this.#isScheduled = true;
    this.#owner.runtime.world.schedule(this.#answer);
  };

  readonly #answer = (): void => {
    const readers = this.#readers;
    try {
      while (readers.size > 0 && this.#source.peek() !== NOTHING) {
        readers.shift()!.resolve({ done: false, value: this.#source.take() as T });
      }
      while (readers.size > 0 && this.#source.isEnded) readers.shift()!.resolve(END);
    } catch (error) {
      this.#source.close();
      while (readers.size > 0) readers.shift()!.reject(error);
    }
    this.#isScheduled = false;
  };
}
