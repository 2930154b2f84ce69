import type { FrameDecoder, FrameSink } from './frame-codec.js';
import { PartialFrame } from './partial-frame.js';

/** Frames that end with `delimiter`. One that is too large is skipped up to its delimiter. */
export function delimited(
  delimiter: Buffer,
  limit: number,
  deliver: (bytes: Buffer, sink: FrameSink) => void,
): { decoder(sink: FrameSink): FrameDecoder; encode(bytes: Uint8Array): Uint8Array | string } {
  // A delimiter may straddle two reads.
  const overlap = delimiter.length - 1;
  return {
    encode(bytes) {
      const framed = Buffer.concat([bytes, delimiter]);
      // Otherwise one message could be read as two commands.
      return framed.indexOf(delimiter) < bytes.length ? 'contains its own delimiter' : framed;
    },
    decoder(sink) {
      const partial = new PartialFrame();
      let isSkipping = false;
      return {
        push(piece) {
          const searched = Math.max(0, partial.length - overlap);
          partial.append(piece);
          const bytes = partial.view();
          let start = 0;
          for (let end = bytes.indexOf(delimiter, searched); end >= 0;) {
            if (isSkipping) isSkipping = false;
            else if (end - start > limit) sink.drop('larger than maxFrameBytes');
            else deliver(bytes.subarray(start, end), sink);
            start = end + delimiter.length;
            end = bytes.indexOf(delimiter, start);
          }
          if (!isSkipping && bytes.length - start > limit + overlap) {
            isSkipping = true;
            sink.drop('larger than maxFrameBytes');
          }
          partial.discard(isSkipping ? Math.max(start, bytes.length - overlap) : start);
          return true;
        },
        end() {
          if (partial.length > 0 && !isSkipping) sink.drop('cut short');
          partial.discard(partial.length);
          isSkipping = false;
        },
      };
    },
  };
}
