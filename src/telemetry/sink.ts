export const MAX_PENDING_LOG_BYTES = 32 * 2 ** 20;

/** Lines on their way to somewhere slow. Past a bound they are dropped, and that is written too. */
export abstract class Sink {
  protected isBroken = false;
  private lines: string[] = [];
  private size = 0;
  private dropped = 0;

  constructor(private readonly dropNotice: (count: number) => string) {}

  write(line: string): void {
    if (this.isBroken) return;
    if (this.size > MAX_PENDING_LOG_BYTES) return void this.dropped++;
    this.lines.push(line);
    this.size += line.length;
    this.pump();
  }

  /** Blocks until all is written. Only for the end of a forced exit, or a loop that is stuck. */
  abstract flushSync(): void;
  abstract close(): Promise<void>;
  /** Starts writing what is pending, without blocking. */
  protected abstract pump(): void;

  protected takePending(): Buffer | undefined {
    if (this.dropped > 0) this.lines.push(this.dropNotice(this.dropped));
    if (this.lines.length === 0) return undefined;
    const bytes = Buffer.from(this.lines.join(''));
    this.lines = [];
    this.size = this.dropped = 0;
    return bytes;
  }
}
