import { isShared, markShared } from '../messaging/shared-bytes.js';

/**
 * Messages on their way to another thread. Their structure and numbers are one flat array, which
 * crosses much faster than the objects would, and keeps what a structured clone loses: that a view
 * is a `Buffer`, and that its memory came from `sharedBytes`.
 */
export interface Packed {
  readonly words: Float64Array<ArrayBuffer>;
  /** Text, keys and whatever else is no number. */
  readonly others: unknown[];
}

const NUMBER = 0;
const OTHER = 1;
const OBJECT = 2;
const ARRAY = 3;
const MAP = 4;
const SET = 5;
const VIEW = 6;
const IS_BUFFER = 1;
const IS_SHARED = 2;
/** Longer text is seldom repeated, and costs more to look up. */
const LONGEST_REUSED_TEXT = 64;

/** Packs values that have been sealed, one after another. */
export class Packer {
  private words = new Float64Array(256);
  private length = 0;
  private others: unknown[] = [];
  private readonly places = new Map<string, number>();

  number(value: number): void {
    if (this.length === this.words.length) {
      const larger = new Float64Array(2 * this.length);
      larger.set(this.words);
      this.words = larger;
    }
    this.words[this.length++] = value;
  }

  value(value: unknown): void {
    if (typeof value === 'number') this.pair(NUMBER, value);
    else if (typeof value === 'string') this.pair(OTHER, this.placeOf(value));
    else if (typeof value !== 'object' || value === null) this.pair(OTHER, this.keep(value));
    else if (Array.isArray(value)) this.list(ARRAY, value);
    else if (value.constructor === Object) this.object(value);
    else this.unusual(value);
  }

  /** Leaves a value to the structured clone. `Unpacker.value` reads it. */
  cloned(value: unknown): void {
    this.pair(OTHER, this.keep(value));
  }

  /** Hands over what has been packed, and starts anew. */
  take(): Packed {
    const packed = { words: this.words.slice(0, this.length), others: this.others };
    this.length = 0;
    this.others = [];
    this.places.clear();
    return packed;
  }

  private pair(tag: number, value: number): void {
    this.number(tag);
    this.number(value);
  }

  private keep(value: unknown): number {
    return this.others.push(value) - 1;
  }

  private placeOf(text: string): number {
    if (text.length > LONGEST_REUSED_TEXT) return this.keep(text);
    let place = this.places.get(text);
    if (place === undefined) this.places.set(text, (place = this.keep(text)));
    return place;
  }

  private list(tag: number, items: readonly unknown[]): void {
    this.pair(tag, items.length);
    for (let index = 0; index < items.length; index++) this.value(items[index]);
  }

  private object(source: object): void {
    const keys = Object.keys(source);
    this.pair(OBJECT, keys.length);
    for (const key of keys) {
      this.number(this.placeOf(key));
      this.value((source as Record<string, unknown>)[key]);
    }
  }

  private unusual(value: object): void {
    if (ArrayBuffer.isView(value)) {
      this.pair(VIEW, this.keep(value));
      this.number(
        (Buffer.isBuffer(value) ? IS_BUFFER : 0) | (isShared(value.buffer) ? IS_SHARED : 0),
      );
    } else if (value instanceof Map) this.list(MAP, [...value].flat());
    else if (value instanceof Set) this.list(SET, [...value]);
    else if (value instanceof Date || value instanceof ArrayBuffer) {
      this.pair(OTHER, this.keep(value));
    } else this.object(value);
  }
}

/** Reads values in the order in which they were packed. They have yet to be sealed. */
export class Unpacker {
  private at = 0;
  private readonly words: Float64Array;
  private readonly others: unknown[];

  constructor({ words, others }: Packed) {
    this.words = words;
    this.others = others;
  }

  get hasMore(): boolean {
    return this.at < this.words.length;
  }

  number(): number {
    return this.words[this.at++]!;
  }

  value(): unknown {
    const tag = this.number();
    const detail = this.number();
    if (tag === NUMBER) return detail;
    if (tag === OBJECT) return this.object(detail);
    if (tag === OTHER) return this.others[detail];
    if (tag === VIEW) return this.view(this.others[detail] as ArrayBufferView, this.number());
    const items: unknown[] = [];
    for (let index = 0; index < detail; index++) items.push(this.value());
    if (tag === ARRAY) return items;
    if (tag === SET) return new Set(items);
    const map = new Map<unknown, unknown>();
    for (let index = 0; index < detail; index += 2) map.set(items[index], items[index + 1]);
    return map;
  }

  private object(size: number): object {
    const object: Record<string, unknown> = {};
    for (let index = 0; index < size; index++) {
      const key = this.others[this.number()] as string;
      const value = this.value();
      if (key === '__proto__') Object.defineProperty(object, key, { value, enumerable: true });
      else object[key] = value;
    }
    return object;
  }

  private view(view: ArrayBufferView, flags: number): ArrayBufferView {
    const { buffer, byteOffset, byteLength } = view;
    if (flags & IS_SHARED && !isShared(buffer)) markShared(buffer as SharedArrayBuffer, byteLength);
    return flags & IS_BUFFER ? Buffer.from(buffer, byteOffset, byteLength) : view;
  }
}

export function pack(sealed: unknown): Packed {
  const packer = new Packer();
  packer.value(sealed);
  return packer.take();
}

export function unpack(packed: Packed): unknown {
  return new Unpacker(packed).value();
}
