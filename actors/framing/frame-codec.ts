export interface FrameSink {
  frame(frame: string | Uint8Array): void;
  drop(reason: string): void;
}

/** Holds the unfinished frame of one connection, so each connection needs its own. */
export interface FrameDecoder {
  /** False when the start of the next frame can no longer be found. Keeps no hold on `bytes`. */
  push(bytes: Buffer): boolean;
  /** Drops the unfinished frame, if there is one. */
  end(): void;
}

export interface FrameCodec {
  decoder(sink: FrameSink): FrameDecoder;
  /** The bytes to send, or the reason why this frame cannot be sent. */
  encode(frame: string | Uint8Array): Uint8Array | string;
}
