import type { Identity } from '../runtime/identity.js';
import type { Sealer } from './sealer.js';

/** One published message, shared by every queue that holds it. */
export class Envelope {
  /** Its place among all of the app's messages. */
  order = 0;
  time = 0;
  /** Those who have yet to open it. Whoever keeps it for later readers stays counted. */
  holders = 0;
  /** Room was made for it on another thread, so a queue that makes publishers wait must take it. */
  hasWaited = false;
  readonly bytes: number;
  private readonly value: unknown;
  /** Set when the value has parts that cannot be frozen. */
  private readonly copier: Sealer | undefined;

  constructor(
    sealer: Sealer,
    value: unknown,
    readonly publisher: Identity,
  ) {
    this.value = sealer.seal(value);
    this.bytes = sealer.bytes;
    this.copier = sealer.needsCopies ? sealer : undefined;
  }

  /** The message for one holder. Each gets its own copy of what cannot be frozen; the last, ours. */
  open(): unknown {
    return this.copier && --this.holders > 0 ? this.copier.seal(this.value) : this.value;
  }

  /** Uncopied, for a holder inside this package that changes nothing. */
  peek(): unknown {
    return this.value;
  }

  /** The message for someone who is not counted as a holder. */
  read(): unknown {
    return this.copier ? this.copier.seal(this.value) : this.value;
  }
}
