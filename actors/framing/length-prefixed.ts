import type { FrameDecoder, FrameSink } from './frame-codec.js';
import { PartialFrame } from './partial-frame.js';

/** Frames that follow their own length, which does not count the prefix. */
export function lengthPrefixed(
  width: number,
  littleEndian: boolean,
  limit: number,
): { decoder(sink: FrameSink): FrameDecoder; encode(bytes: Uint8Array): Uint8Array | string } {
  return {
    encode(bytes) {
      if (bytes.length >= 256 ** width) return 'too long for its length prefix';
      const framed = Buffer.allocUnsafe(width + bytes.length);
      if (littleEndian) framed.writeUIntLE(bytes.length, 0, width);
      else framed.writeUIntBE(bytes.length, 0, width);
      framed.set(bytes, width);
      return framed;
    },
    decoder(sink) {
      const partial = new PartialFrame();
      return {
        push(piece) {
          partial.append(piece);
          const bytes = partial.view();
          let at = 0;
          while (bytes.length - at >= width) {
            const length = littleEndian ? bytes.readUIntLE(at, width) : bytes.readUIntBE(at, width);
            if (length > limit) {
              // Most likely a damaged prefix. Skipping that many bytes could deafen us for hours.
              sink.drop('larger than maxFrameBytes');
              partial.discard(partial.length);
              return false;
            }
            const end = at + width + length;
            if (end > bytes.length) break;
            sink.frame(new Uint8Array(bytes.subarray(at + width, end)));
            at = end;
          }
          partial.discard(at);
          return true;
        },
        end() {
          if (partial.length > 0) sink.drop('cut short');
          partial.discard(partial.length);
        },
      };
    },
  };
}
