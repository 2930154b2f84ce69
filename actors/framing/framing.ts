import { UnrosError } from 'unros';
import { decodeCobs, encodeCobs, longestCobs } from './cobs.js';
import { delimited } from './delimited.js';
import type { FrameCodec, FrameSink } from './frame-codec.js';
import { lengthPrefixed } from './length-prefixed.js';

/** How a stream of bytes is cut into frames. */
export type Framing =
  | 'bytes'
  | 'line'
  | 'cobs'
  | { delimiter: string | Uint8Array | readonly number[] }
  | { lengthBytes: 1 | 2 | 4; littleEndian?: boolean };

/** Text for `'line'` and for a text delimiter; bytes otherwise. */
export type Frame<F extends Framing> = F extends 'line' | { delimiter: string }
  ? string
  : Uint8Array;

const lineFeed = 0x0a;
const carriageReturn = 0x0d;

export function frameCodec(framing: Framing = 'bytes', maxFrameBytes = 65_536): FrameCodec {
  if (!Number.isSafeInteger(maxFrameBytes) || maxFrameBytes < 1) {
    throw invalid(`maxFrameBytes is ${maxFrameBytes}. Give a whole number above 0.`);
  }
  const codec = chooseCodec(framing, maxFrameBytes);
  return {
    decoder: codec.decoder,
    encode(frame) {
      const bytes: unknown = typeof frame === 'string' ? Buffer.from(frame) : frame;
      if (!(bytes instanceof Uint8Array)) return 'not text or a Uint8Array';
      return bytes.length > maxFrameBytes ? 'larger than maxFrameBytes' : codec.encode(bytes);
    },
  };
}

type ByteCodec = Pick<FrameCodec, 'decoder'> & { encode(bytes: Uint8Array): Uint8Array | string };

function chooseCodec(framing: Framing, limit: number): ByteCodec {
  if (framing === 'bytes') return unframed(limit);
  if (framing === 'line') return lines(limit);
  if (framing === 'cobs') return cobs(limit);
  if (typeof framing === 'object' && framing !== null) {
    if ('lengthBytes' in framing && [1, 2, 4].includes(framing.lengthBytes)) {
      return lengthPrefixed(framing.lengthBytes, framing.littleEndian ?? false, limit);
    }
    if ('delimiter' in framing && framing.delimiter?.length > 0) {
      const { delimiter } = framing;
      return typeof delimiter === 'string'
        ? delimited(Buffer.from(delimiter), limit, (bytes, sink) => sink.frame(bytes.toString()))
        : delimited(Buffer.from(delimiter), limit, (bytes, sink) => sink.frame(own(bytes)));
    }
  }
  throw invalid(
    `${JSON.stringify(framing)} is not a framing. Use 'bytes', 'line', 'cobs', ` +
      `{ delimiter } with at least one byte, or { lengthBytes } of 1, 2 or 4.`,
  );
}

const invalid = (message: string): UnrosError => new UnrosError('INVALID_ARGUMENT', message);

/** A plain copy, since the bytes handed to a decoder are overwritten by the next read. */
const own = (bytes: Uint8Array): Uint8Array => new Uint8Array(bytes);

function unframed(limit: number): ByteCodec {
  return {
    encode: (bytes) => bytes,
    decoder: (sink) => ({
      push(bytes) {
        for (let at = 0; at < bytes.length; at += limit) {
          sink.frame(own(bytes.subarray(at, at + limit)));
        }
        return true;
      },
      end() {},
    }),
  };
}

function lines(limit: number): ByteCodec {
  // The extra byte is room for a carriage return, which is not part of the frame.
  return delimited(Buffer.of(lineFeed), limit + 1, (bytes: Buffer, sink: FrameSink) => {
    const length = bytes.length - (bytes.at(-1) === carriageReturn ? 1 : 0);
    if (length > limit) sink.drop('larger than maxFrameBytes');
    else sink.frame(bytes.toString('utf8', 0, length));
  });
}

function cobs(limit: number): ByteCodec {
  const { decoder } = delimited(Buffer.of(0), longestCobs(limit), (bytes, sink) => {
    // Senders often put a zero before a frame as well as after it.
    if (bytes.length === 0) return;
    const frame = decodeCobs(bytes);
    if (!frame) sink.drop('not valid COBS');
    else if (frame.length > limit) sink.drop('larger than maxFrameBytes');
    else sink.frame(frame);
  });
  return { decoder, encode: encodeCobs };
}
