// What the two ends of a service call or goal say to each other.
import type { BridgeContext } from './bridge-context.js';
import type { BrokerLink } from './broker-link.js';
import { payloadTooLarge } from './outbox.js';
import { encodeBody, encodeEnvelope } from './wire-format.js';

export type Ending =
  | { status: 'done' | 'cancelled'; value?: unknown }
  | { status: 'failed'; error: { code: string; message: string } };

/** From the server, to the request's reply subject. */
export type Report = Ending | { status: 'alive' } | { status: 'feedback'; value: unknown };

/** From the caller, on the control subject. `call` is the request's reply subject. */
export interface Control {
  call: string;
  status: 'alive' | 'cancel';
}

/** Throws `PAYLOAD_TOO_LARGE`. A request is the one with a `reply`, and can go stale. */
export function say(
  bridge: BridgeContext,
  link: BrokerLink,
  subject: string,
  data: unknown,
  reply?: string,
): void {
  const age = reply === undefined ? {} : { at: bridge.node.now(), maxAgeMs: bridge.maxAgeMs };
  const payload = encodeEnvelope({ from: bridge.id, ...age }, encodeBody(data));
  if (payload.length > link.maxPayload)
    throw payloadTooLarge(subject, payload.length, link.maxPayload);
  link.publish(subject, payload, reply);
}
