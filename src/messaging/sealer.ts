import { types } from 'node:util';
import { isShared } from './shared-bytes.js';

export const MAX_MESSAGE_DEPTH = 100;
/** Remembering a part costs about as much as checking this many values again. */
const REMEMBER_FROM_VALUES = 64;

/** Thrown for what cannot be a message. `explainRefusal` then finds the field, off the hot path. */
export class Refusal {
  constructor(readonly value: unknown) {}
}

/** Its prototype is none, or the `Object.prototype` of any realm, such as a test runner's. */
function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.hasOwn(prototype, 'isPrototypeOf');
}

/** `Object.isFrozen` is also true of an object whose getter returns something new each time. */
function isFrozenData(source: object, enumerableKeys: number): boolean {
  if (!Object.isFrozen(source)) return false;
  const keys = Reflect.ownKeys(source);
  return (
    keys.length === enumerableKeys &&
    keys.every((key) => 'value' in Object.getOwnPropertyDescriptor(source, key)!)
  );
}

/** Makes deeply frozen copies. What is frozen all the way down already is used as it is. */
export class Sealer {
  /** Whether the last value held a part that cannot be frozen, so each reader needs a copy. */
  needsCopies = false;
  /** The size of the binary data in the last value. */
  bytes = 0;
  /** A count of the values seen, by which parts are measured and located. */
  private values = 0;
  private lastUnfreezable = 0;
  private readonly known = new WeakSet<object>();

  seal<T>(value: T): T {
    this.needsCopies = false;
    this.bytes = this.values = this.lastUnfreezable = 0;
    return this.copy(value, 0) as T;
  }

  private copy(value: unknown, depth: number): unknown {
    if (typeof value !== 'object') {
      if (typeof value === 'function' || typeof value === 'symbol') throw new Refusal(value);
      return value;
    }
    if (value === null) return value;
    if (depth >= MAX_MESSAGE_DEPTH) throw new Refusal(value);
    const mayBeFrozen = !Object.isExtensible(value);
    if (mayBeFrozen && this.known.has(value)) return value;
    if (Array.isArray(value)) return this.copyArray(value, depth + 1, mayBeFrozen);
    // Reading the constructor is several times faster than asking for the prototype.
    return value.constructor === Object || isPlain(value)
      ? this.copyObject(value as Record<string, unknown>, depth + 1, mayBeFrozen)
      : this.copyUnfreezable(value, depth + 1);
  }

  private copyObject(source: Record<string, unknown>, depth: number, mayBeFrozen: boolean): object {
    const valuesBefore = this.values;
    const copy: Record<string, unknown> = {};
    let keys = 0;
    let isSame = mayBeFrozen;
    for (const key in source) {
      if (!Object.prototype.hasOwnProperty.call(source, key)) {
        if (isPlain(source)) continue;
        throw new Refusal(source);
      }
      let item = source[key];
      if (typeof item !== 'number' && typeof item !== 'string') {
        const original = item;
        item = this.copy(item, depth);
        if (item !== original) isSame = false;
      }
      if (key === '__proto__') Object.defineProperty(copy, key, { value: item, enumerable: true });
      else copy[key] = item;
      keys++;
    }
    this.values += keys;
    const isUsable = isSame && isFrozenData(source, keys);
    return this.remember(isUsable ? source : Object.freeze(copy), valuesBefore);
  }

  private copyArray(source: unknown[], depth: number, mayBeFrozen: boolean): object {
    const valuesBefore = this.values;
    const { length } = source;
    const copy = new Array<unknown>(length);
    let isSame = mayBeFrozen;
    for (let index = 0; index < length; index++) {
      let item = source[index];
      if (typeof item !== 'number') {
        const original = item;
        item = this.copy(item, depth);
        if (item !== original) isSame = false;
      }
      copy[index] = item;
    }
    this.values += length;
    const isUsable = isSame && isFrozenData(source, length + 1);
    return this.remember(isUsable ? source : Object.freeze(copy), valuesBefore);
  }

  private remember(sealed: object, valuesBefore: number): object {
    const isLarge = this.values - valuesBefore >= REMEMBER_FROM_VALUES;
    if (isLarge && this.lastUnfreezable <= valuesBefore) this.known.add(sealed);
    return sealed;
  }

  private copyUnfreezable(source: object, depth: number): object {
    if (ArrayBuffer.isView(source)) {
      this.bytes += source.byteLength;
      if (isShared(source.buffer)) return source;
    }
    const copy = this.cloneUnfreezable(source, depth);
    this.needsCopies = true;
    this.lastUnfreezable = ++this.values;
    return copy;
  }

  private cloneUnfreezable(source: object, depth: number): object {
    if (Buffer.isBuffer(source)) return Buffer.from(new Uint8Array(source).buffer);
    if (types.isTypedArray(source))
      return new (source.constructor as Uint8ArrayConstructor)(source as Uint8Array);
    if (types.isDataView(source)) {
      const { buffer, byteOffset, byteLength } = source;
      return new DataView(new Uint8Array(buffer, byteOffset, byteLength).slice().buffer);
    }
    if (types.isArrayBuffer(source)) {
      this.bytes += source.byteLength;
      return source.slice(0);
    }
    if (types.isDate(source)) return new Date(source.getTime());
    if (types.isSet(source)) return new Set([...source].map((item) => this.copy(item, depth)));
    if (!types.isMap(source)) throw new Refusal(source);
    return new Map(
      [...source].map(([key, item]) => [this.copy(key, depth), this.copy(item, depth)]),
    );
  }
}
