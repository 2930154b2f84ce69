// Version 1 of what a bridge puts in a NATS message. docs/network.md describes it for other clients.
import { decodeMessage, encodeMessage } from 'unros';

export const wireVersion = 1;
/** No JSON text holds this byte, so it marks where the binary parts begin. */
const separator = 0;
const lengthBytes = 4;
const maxBinaryParts = 65_536;

export interface Header {
  /** The sending bridge. Each run of a bridge has a new id. */
  from?: string;
  /** Counts the sender's messages on this subject, from 1. */
  seq?: number;
  /** When it was published, in milliseconds on the sender's own clock. */
  at?: number;
  /** It must not be delivered later than this after `at`. */
  maxAgeMs?: number;
}

export interface Envelope extends Header {
  data: unknown;
}

/** A message that is encoded, and waits only for its header. */
export interface Body {
  json: string;
  binary: Uint8Array[];
  /** Near enough for accounting: it counts characters of the JSON, not bytes. */
  size: number;
}

export function encodeBody(message: unknown): Body {
  const binary: Uint8Array[] = [];
  const json = encodeMessage(message, { binary });
  let size = json.length;
  for (const part of binary) size += lengthBytes + part.length;
  return { json, binary, size };
}

/** `from` must need no escaping in JSON. */
export function encodeEnvelope({ from, seq, at, maxAgeMs }: Header, body: Body): Buffer {
  let text = `{"unros":${wireVersion},"from":"${from}"`;
  if (seq !== undefined) text += `,"seq":${seq}`;
  if (at !== undefined) text += `,"at":${Math.round(at)}`;
  if (maxAgeMs !== undefined && maxAgeMs < Infinity) text += `,"maxAgeMs":${maxAgeMs}`;
  const json = Buffer.from(`${text},"data":${body.json}}`);
  if (body.binary.length === 0) return json;
  const parts = body.binary.flatMap((part) => {
    const length = Buffer.allocUnsafe(lengthBytes);
    length.writeUInt32BE(part.length);
    return [length, part];
  });
  return Buffer.concat([json, Buffer.of(separator), ...parts]);
}

/** Reads an envelope, or plain JSON as an envelope with no header. Throws on anything else. */
export function decodeEnvelope(payload: Uint8Array): Envelope {
  const bytes = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
  const end = bytes.indexOf(separator);
  const start = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0;
  const json = bytes.toString('utf8', start, end < 0 ? bytes.length : end);
  const value = decodeMessage(json, end < 0 ? undefined : { binary: binaryParts(bytes, end + 1) });
  if (typeof value !== 'object' || value === null || !('unros' in value)) return { data: value };

  const { unros, from, seq, at, maxAgeMs } = value as Record<string, unknown>;
  if (unros !== wireVersion) {
    const version = typeof unros === 'number' ? `version ${unros}` : 'an unknown version';
    throw new Error(`it is in ${version} of the wire format, and this unros reads ${wireVersion}`);
  }
  const isSound =
    'data' in value &&
    (from === undefined || (typeof from === 'string' && from.length <= 64)) &&
    (seq === undefined || Number.isSafeInteger(seq)) &&
    (at === undefined || Number.isFinite(at)) &&
    (maxAgeMs === undefined || Number.isFinite(maxAgeMs));
  if (!isSound) throw new Error('its envelope has no data, or a field of the wrong type');
  return value as Envelope;
}

function binaryParts(bytes: Buffer, start: number): Uint8Array[] {
  const parts: Uint8Array[] = [];
  for (let at = start; at < bytes.length;) {
    const first = at + lengthBytes;
    at = first > bytes.length ? Infinity : first + bytes.readUInt32BE(at);
    if (at > bytes.length) throw new Error('a binary part is cut short');
    if (parts.push(bytes.subarray(first, at)) > maxBinaryParts) {
      throw new Error(`it has over ${maxBinaryParts} binary parts`);
    }
  }
  return parts;
}
