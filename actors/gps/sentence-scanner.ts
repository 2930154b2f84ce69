/** The standard allows 82 characters; high-precision and vendors' sentences run longer. */
export const maxSentenceBytes = 512;

const [dollar, star, lineFeed, carriageReturn] = Buffer.from('$*\n\r');

export interface SentenceSink {
  /** A sentence whose checksum is right, from its `$` to its last checksum digit. */
  sentence(text: string): void;
  badChecksum(): void;
  /** Bytes outside any whole sentence, line ends aside: binary packets and noise. */
  noise(byteCount: number): void;
}

/**
 * Finds NMEA sentences among other bytes. It does not go by lines, because receivers put binary
 * packets right before a `$`, and lose line ends when their buffers overflow.
 */
export class SentenceScanner {
  readonly #sink: SentenceSink;
  readonly #sentence = Buffer.alloc(maxSentenceBytes);
  #length = 0;

  constructor(sink: SentenceSink) {
    this.#sink = sink;
  }

  push(bytes: Uint8Array): void {
    let noise = 0;
    for (const byte of bytes) {
      const isPrintable = byte >= 0x20 && byte < 0x7f;
      if (byte === dollar || !isPrintable || this.#length === maxSentenceBytes) {
        noise += this.#length;
        this.#length = 0;
      }
      if (byte === dollar || this.#length > 0) {
        this.#sentence[this.#length++] = byte;
        if (this.#length > 3 && this.#sentence[this.#length - 3] === star) this.#finish();
      } else if (byte !== lineFeed && byte !== carriageReturn) noise++;
    }
    if (noise > 0) this.#sink.noise(noise);
  }

  /** Drops the unfinished sentence, if there is one. */
  end(): void {
    if (this.#length > 0) this.#sink.noise(this.#length);
    this.#length = 0;
  }

  #finish(): void {
    const text = this.#sentence.toString('latin1', 0, this.#length);
    let checksum = 0;
    for (let at = 1; at < this.#length - 3; at++) checksum ^= this.#sentence[at]!;
    this.#length = 0;
    const expected = checksum.toString(16).padStart(2, '0');
    if (text.slice(-2).toLowerCase() === expected) this.#sink.sentence(text);
    else this.#sink.badChecksum();
  }
}
