import { createHash } from 'node:crypto';
import { encodeMessage } from '../messaging/json-codec.js';

const BATCH_NUMBERS = 4096;
const BATCH_CHARACTERS = 16_384;

/** Each value starts with its kind, and each text and list with its length, so no two read alike. */
const [NUMBER, TEXT, LIST, OBJECT, END, OTHER] = [0, 1, 2, 3, 4, 5];

/**
 * Hashes a series of messages. Numbers go in as their bytes: writing them out as JSON would be a
 * tenth of a simulation's time.
 */
export class TraceHash {
  private readonly hash = createHash('sha256');
  private readonly numbers = new Float64Array(BATCH_NUMBERS);
  private count = 0;
  private text = '';
  /** About how many bytes have been added. */
  size = 0;

  add(value: unknown): void {
    // NaN has many bit patterns, and which one arises is up to the machine.
    if (typeof value === 'number' && !Number.isNaN(value)) this.pair(NUMBER, value);
    else if (typeof value === 'string') this.addText(TEXT, value);
    else if (typeof value !== 'object' || value === null)
      this.addText(OTHER, `${typeof value} ${String(value)}`);
    else if (Array.isArray(value)) {
      this.pair(LIST, value.length);
      for (let index = 0; index < value.length; index++) this.add(value[index]);
    } else if (value.constructor === Object) {
      this.pair(OBJECT, 0);
      for (const key in value) {
        this.addText(TEXT, key);
        this.add((value as Record<string, unknown>)[key]);
      }
      this.pair(END, 0);
    } else this.addUnusual(value);
  }

  /** More can be added afterwards. */
  digest(ending: string): string {
    return this.hash
      .copy()
      .update(this.pendingNumbers)
      .update(this.text)
      .update(ending)
      .digest('hex');
  }

  private get pendingNumbers(): Float64Array {
    return this.numbers.subarray(0, this.count);
  }

  private addUnusual(value: object): void {
    const binary: Uint8Array[] = [];
    this.addText(OTHER, encodeMessage(value, { binary }));
    for (const part of binary) {
      this.pair(LIST, part.length);
      this.flush().update(part);
      this.size += part.length;
    }
  }

  private addText(kind: number, text: string): void {
    this.pair(kind, text.length);
    this.size += text.length;
    if ((this.text += text).length > BATCH_CHARACTERS) this.flush();
  }

  private pair(kind: number, value: number): void {
    if (this.count === BATCH_NUMBERS) this.flush();
    this.numbers[this.count++] = kind;
    this.numbers[this.count++] = value;
    this.size += 8;
  }

  private flush(): ReturnType<typeof createHash> {
    this.hash.update(this.pendingNumbers).update(this.text);
    this.count = 0;
    this.text = '';
    return this.hash;
  }
}
