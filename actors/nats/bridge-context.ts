import type { Scope } from 'unros';
import type { Traffic } from '../connection/traffic.js';
import type { BrokerLink } from './broker-link.js';

/** What the parts of one running bridge share. */
export interface BridgeContext {
  readonly node: Scope;
  /** New for each run, so that receivers never mix up two runs' clocks and counts. */
  readonly id: string;
  readonly namespace: string;
  readonly traffic: Traffic;
  readonly maxAgeMs: number;
  readonly silenceMs: number;
  readonly maxQueuedBytes: number;
  readonly maxMessageBytes: number;
  /** Undefined while it is down. */
  link(): BrokerLink | undefined;
}
