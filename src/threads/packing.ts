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
/** A larger message is sealed anew, which lets the sealer remember its parts. */
const SMALL_MESSAGE_WORDS = 256;

/** Packs values that have been sealed, one after another. */
export class Packer {
  private words = new Float64Array(256);
  private length = 0;
  private others: unknown[] = [];
  private readonly places = new Map<string, number>();
  /** The texts of the last message, in order. The next most likely has the same. */
  private recentTexts: string[] = [];
  private readonly recentPlaces: number[] = [];
  private textCount = 0;
  private hasUnusual = false;

  number(value: number): void {
    if (this.length === this.words.length) this.grow();
    this.words[this.length++] = value;
  }

  /** Like `value`, after a word that says whether `Unpacker.frozen` may read it. */
  message(value: unknown): void {
    const start = this.length;
    this.number(0);
    this.textCount = 0;
    this.hasUnusual = false;
    this.value(value);
    if (!this.hasUnusual && this.length - start <= SMALL_MESSAGE_WORDS) this.words[start] = 1;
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
    this.recentTexts = [];
    return packed;
  }

  private grow(): void {
    const larger = new Float64Array(2 * this.words.length);
    larger.set(this.words);
    this.words = larger;
  }

  private pair(tag: number, value: number): void {
    const at = this.length;
    if (at + 2 > this.words.length) this.grow();
    this.words[at] = tag;
    this.words[at + 1] = value;
    this.length = at + 2;
  }

  private keep(value: unknown): number {
    return this.others.push(value) - 1;
  }

  private placeOf(text: string): number {
    if (text.length > LONGEST_REUSED_TEXT) return this.keep(text);
    const turn = this.textCount++;
    if (this.recentTexts[turn] === text) return this.recentPlaces[turn]!;
    let place = this.places.get(text);
    if (place === undefined) this.places.set(text, (place = this.keep(text)));
    if (turn < SMALL_MESSAGE_WORDS) {
      this.recentTexts[turn] = text;
      this.recentPlaces[turn] = place;
    }
    return place;
  }

  private list(tag: number, items: readonly unknown[]): void {
    this.pair(tag, items.length);
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      if (typeof item === 'number') this.pair(NUMBER, item);
      else this.value(item);
    }
  }

  private object(source: object): void {
    this.pair(OBJECT, 0);
    const sizeAt = this.length - 1;
    let size = 0;
    for (const key in source) {
      if (!Object.prototype.hasOwnProperty.call(source, key)) continue;
      const item = (source as Record<string, unknown>)[key];
      this.number(this.placeOf(key));
      if (typeof item === 'number') this.pair(NUMBER, item);
      else this.value(item);
      size++;
    }
    this.words[sizeAt] = size;
  }

  private unusual(value: object): void {
    this.hasUnusual = true;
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

/** Reads values in the order in which they were packed. */
export class Unpacker {
  private at = 0;
  private freezes = false;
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

  /** Reads a message of plain objects and arrays, sealed as it is built. */
  frozen(): unknown {
    this.freezes = true;
    const value = this.value();
    this.freezes = false;
    return value;
  }

  value(): unknown {
    const tag = this.number();
    const detail = this.number();
    if (tag === NUMBER) return detail;
    if (tag === OBJECT) return this.object(detail);
    if (tag === OTHER) return this.others[detail];
    if (tag === VIEW) return this.view(this.others[detail] as ArrayBufferView, this.number());
    const items = new Array<unknown>(detail);
    for (let index = 0; index < detail; index++) items[index] = this.value();
    if (tag === ARRAY) return this.freezes ? Object.freeze(items) : items;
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
    return this.freezes ? Object.freeze(object) : object;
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
