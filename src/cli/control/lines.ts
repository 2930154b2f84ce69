const NEWLINE = 10;

/** Cuts a stream of bytes into lines of text. */
export class Lines {
  private pieces: Buffer[] = [];
  private length = 0;

  constructor(
    private readonly onLine: (line: string) => void,
    private readonly maxBytes = Infinity,
  ) {}

  /** Returns false as soon as a line is over the limit, whether or not it has ended. */
  push(chunk: Buffer): boolean {
    for (let start = 0; start < chunk.length;) {
      const end = chunk.indexOf(NEWLINE, start);
      const piece = chunk.subarray(start, end < 0 ? chunk.length : end);
      if ((this.length += piece.length) > this.maxBytes) return false;
      this.pieces.push(piece);
      if (end < 0) break;
      const line = Buffer.concat(this.pieces).toString();
      [this.pieces, this.length, start] = [[], 0, end + 1];
      this.onLine(line);
    }
    return true;
  }
}
