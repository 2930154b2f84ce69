import { Ring } from '../world/ring.js';
import { NOTHING, type Expiry, type Source } from './sources.js';

const HALF_CAPACITY = 1024;

interface Held {
  readonly order: number;
  readonly value: unknown;
  readonly hasExpired: Expiry | undefined;
}

/** One side of a split. What it pulls for the other side waits there, in a bounded queue. */
class Half implements Source {
  onChange: () => void = () => {};
  other: Half = this;
  private isClosed = false;
  private readonly queue = new Ring<Held>();

  constructor(
    private readonly below: Source,
    private readonly isMine: (value: never) => boolean,
  ) {}

  get isEnded(): boolean {
    return this.isClosed || (this.queue.size === 0 && this.below.isEnded);
  }

  get dropped(): number {
    return this.below.dropped;
  }

  peek(): number {
    while (this.queue.peek()?.hasExpired?.()) this.queue.shift();
    while (this.queue.size === 0 && !this.isClosed) {
      const order = this.below.peek();
      if (order === NOTHING) break;
      const hasExpired = this.below.expiry();
      const value = this.below.take();
      (this.isMine(value as never) ? this : this.other).put({ order, value, hasExpired });
    }
    return this.queue.peek()?.order ?? NOTHING;
  }

  take(): unknown {
    return this.queue.shift()!.value;
  }

  expiry(): Expiry | undefined {
    return this.queue.peek()!.hasExpired;
  }

  close(): void {
    this.isClosed = true;
    while (this.queue.shift()) this.countDrops('it stopped reading', 1, 'debug');
    if (this.other.isClosed) this.below.close();
  }

  countDrops(reason: string, count: number, level: 'warn' | 'debug'): void {
    this.below.countDrops(reason, count, level);
  }

  private put(message: Held): void {
    if (this.isClosed) return this.countDrops('it stopped reading', 1, 'debug');
    if (this.queue.size >= HALF_CAPACITY) {
      this.queue.shift();
      this.countDrops('one side of a split reads too slowly', 1, 'warn');
    }
    this.queue.push(message);
    this.onChange();
  }
}

export function split(below: Source, test: (value: never) => boolean): [Source, Source] {
  const passed = new Half(below, test);
  const rest = new Half(below, (value) => !test(value));
  [passed.other, rest.other] = [rest, passed];
  below.onChange = () => {
    passed.onChange();
    rest.onChange();
  };
  return [passed, rest];
}
