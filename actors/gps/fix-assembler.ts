import type { GpsFix } from './gps-fix.js';
import type { PositionReport } from './position-report.js';

interface Epoch {
  utcTime: string;
  kinds: Set<PositionReport['kind']>;
  fix?: GpsFix;
  isDelivered: boolean;
}

const epochsRemembered = 4;

/**
 * Joins the GGA and RMC of one UTC time into one fix, and delivers it as soon as it is whole:
 * when it has each kind of sentence that this receiver has been sending.
 */
export class FixAssembler {
  readonly #deliver: (fix: GpsFix) => void;
  readonly #recent: Epoch[] = [];

  constructor(deliver: (fix: GpsFix) => void) {
    this.#deliver = deliver;
  }

  add({ kind, utcTime, fix }: PositionReport): void {
    let epoch = this.#recent.find((recent) => recent.utcTime === utcTime);
    if (!epoch) {
      this.flush();
      epoch = { utcTime, kinds: new Set(), isDelivered: false };
      if (this.#recent.push(epoch) > epochsRemembered) this.#recent.shift();
    }
    epoch.kinds.add(kind);
    if (fix) epoch.fix = { ...fix, ...epoch.fix };
    const isOnlyKind =
      this.#recent.length === epochsRemembered &&
      this.#recent.every(({ kinds }) => kinds.size === 1 && kinds.has(kind));
    if (epoch.kinds.size === 2 || isOnlyKind) this.flush();
  }

  /** Delivers what is still waiting for its other sentence. */
  flush(): void {
    for (const epoch of this.#recent) {
      if (!epoch.fix || epoch.isDelivered) continue;
      epoch.isDelivered = true;
      this.#deliver(epoch.fix);
    }
  }
}
