/*
 * Messages as JSON text, for files, sockets and pages.
 *
 * 1. A message that JSON can hold is written exactly as JSON.stringify writes it.
 * 2. Any other value becomes an object whose `$unros` key names its kind.
 * 3. A user's object that has that key is wrapped too, so a tag is never mistaken.
 *
 * Recordings store this form, so a kind, once released, is read for ever.
 */
import { UnrosError } from '../runtime/errors.js';

const TAG = '$unros';
const MAX_DEPTH = 256;
const MAX_BYTES = 64 * 1024 * 1024;
/** Parsing a BigInt takes more than linear time. */
const MAX_BIGINT_DIGITS = 10_000;
/** Number arrays up to this length stay legible, and so can be plotted by other tools. */
const MAX_LISTED_NUMBERS = 2048;

const numberArrays = {
  Int8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
};
const typedArrays = {
  ...numberArrays,
  Uint8Array,
  Uint8ClampedArray,
  BigInt64Array,
  BigUint64Array,
};
const oddNumbers: Record<string, number> = { NaN, Infinity, '-Infinity': -Infinity, '-0': -0 };

type Fields = Record<string, unknown>;
type Path = (string | number)[];

/**
 * Writes a message as JSON text that `decodeMessage` turns back into an equal value. Given a
 * `binary` list, it appends binary data there, as uncopied views, and the text only refers to it.
 */
export function encodeMessage(message: unknown, options?: { binary?: Uint8Array[] }): string {
  return JSON.stringify(isOrdinary(message, 0) ? message : tagged(message, [], options?.binary));
}

/**
 * Reads JSON text, or its UTF-8 bytes, from any source: what is malformed, too deep or over
 * `maxBytes` (64 MiB by default) is refused. The result shares no memory with `binary`.
 */
export function decodeMessage(
  json: string | Uint8Array,
  options?: { binary?: readonly Uint8Array[]; maxBytes?: number },
): unknown {
  const maxBytes = options?.maxBytes ?? MAX_BYTES;
  if (json.length > maxBytes) throw undecodable(`it is over the limit of ${maxBytes} bytes`);
  let parsed: unknown;
  try {
    parsed = JSON.parse(typeof json === 'string' ? json : asBuffer(json).toString());
  } catch (cause) {
    throw undecodable('it is not JSON', cause);
  }
  return revived(parsed, 0, options?.binary ? [...options.binary] : undefined);
}

const isJsonNumber = (value: number): boolean => value - value === 0 && !Object.is(value, -0);
const asBuffer = (view: ArrayBufferView): Buffer =>
  Buffer.from(view.buffer, view.byteOffset, view.byteLength);

function isPlain(value: object): value is Fields {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

function isOrdinary(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return isJsonNumber(value);
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
  if (typeof value !== 'object' || depth >= MAX_DEPTH) return false;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) if (!isOrdinary(value[i], depth + 1)) return false;
    return true;
  }
  if (!isPlain(value)) return false;
  for (const key in value) if (key === TAG || !isOrdinary(value[key], depth + 1)) return false;
  return true;
}

const spelled = (value: number): number | string =>
  isJsonNumber(value) ? value : value === 0 ? '-0' : String(value);

function tagged(value: unknown, path: Path, binary: Uint8Array[] | undefined): unknown {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
  if (typeof value === 'number') {
    return isJsonNumber(value) ? value : { [TAG]: 'number', value: spelled(value) };
  }
  if (value === undefined) return { [TAG]: 'undefined' };
  if (typeof value === 'bigint') {
    const digits = String(value);
    if (digits.length <= MAX_BIGINT_DIGITS) return { [TAG]: 'bigint', value: digits };
    throw unencodable(path, `has over ${MAX_BIGINT_DIGITS} digits`);
  }
  if (typeof value !== 'object') throw unencodable(path, `is a ${typeof value}`);
  if (path.length >= MAX_DEPTH) {
    throw unencodable(path.slice(0, 8), `holds a cycle, or is nested over ${MAX_DEPTH} deep`);
  }
  const inner = (item: unknown, key: string | number): unknown => {
    path.push(key);
    const result = tagged(item, path, binary);
    path.pop();
    return result;
  };
  if (Array.isArray(value)) return Array.from(value, inner);
  if (isPlain(value)) {
    const entries = Object.keys(value).map((key) => [key, inner(value[key], key)]);
    if (Object.hasOwn(value, TAG)) return { [TAG]: 'object', value: entries };
    return Object.fromEntries(entries);
  }
  if (value instanceof Date) return { [TAG]: 'Date', value: value.toJSON() };
  if (value instanceof Set) return { [TAG]: 'Set', value: Array.from(value, inner) };
  if (value instanceof Map) {
    const entries = Array.from(value, ([key, item], i) => [inner(key, i), inner(item, i)]);
    return { [TAG]: 'Map', value: entries };
  }
  const kind = binaryKind(value);
  if (!kind) throw unencodable(path, `is an instance of ${value.constructor?.name ?? 'a class'}`);
  const bytes = ArrayBuffer.isView(value) ? asBuffer(value) : Buffer.from(value as ArrayBuffer);
  if (binary) return { [TAG]: kind, binary: binary.push(bytes) - 1 };
  if (kind in numberArrays && (value as Float64Array).length <= MAX_LISTED_NUMBERS) {
    return { [TAG]: kind, value: Array.from(value as Float64Array, spelled) };
  }
  return { [TAG]: kind, base64: bytes.toString('base64') };
}

function binaryKind(value: object): string | undefined {
  if (Buffer.isBuffer(value)) return 'Buffer';
  if (value instanceof DataView) return 'DataView';
  if (value instanceof ArrayBuffer || value instanceof SharedArrayBuffer) return 'ArrayBuffer';
  return Object.entries(typedArrays).find(([, type]) => value instanceof type)?.[0];
}

/** Each piece is handed out once, so that a short text cannot ask for endless copies. */
type UnusedBinary = (Uint8Array | undefined)[] | undefined;

/** Works in place. Every key is the object's own, so even `__proto__` is a plain assignment. */
function revived(value: unknown, depth: number, binary: UnusedBinary): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const fields = value as Fields;
  if (Object.hasOwn(fields, TAG)) return untagged(fields, depth, binary);
  checkDepth(depth);
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) {
      if (typeof value[i] === 'object') value[i] = revived(value[i], depth + 1, binary);
    }
    return value;
  }
  for (const key of Object.keys(fields)) {
    if (typeof fields[key] === 'object') fields[key] = revived(fields[key], depth + 1, binary);
  }
  return value;
}

function untagged(fields: Fields, depth: number, binary: UnusedBinary): unknown {
  const { [TAG]: kind, value } = fields;
  if (typeof kind !== 'string') throw undecodable(`its "${TAG}" key names no kind of value`);
  if (kind === 'undefined') return undefined;
  if (kind === 'number') return unspelled(value);
  if (kind === 'bigint') {
    const fits = typeof value === 'string' && value.length <= MAX_BIGINT_DIGITS;
    if (fits && /^-?\d+$/.test(value)) return BigInt(value);
    throw malformed(kind);
  }
  checkDepth(depth);
  const inner = (item: unknown): unknown => revived(item, depth + 1, binary);
  if (kind === 'Date') {
    const date = new Date(typeof value === 'string' ? value : NaN);
    if (value === null || !Number.isNaN(date.getTime())) return date;
    throw malformed(kind);
  }
  if (kind === 'Set' || kind === 'Map' || kind === 'object') {
    if (!Array.isArray(value)) throw malformed(kind);
    if (kind === 'Set') return new Set(value.map(inner));
    const entries = value.map((entry: unknown): [unknown, unknown] => {
      if (!Array.isArray(entry) || entry.length !== 2) throw malformed(kind);
      if (kind === 'object' && typeof entry[0] !== 'string') throw malformed(kind);
      return [inner(entry[0]), inner(entry[1])];
    });
    return kind === 'Map' ? new Map(entries) : Object.fromEntries(entries);
  }
  if (Object.hasOwn(numberArrays, kind) && Array.isArray(value)) {
    return new numberArrays[kind as keyof typeof numberArrays](value.map(unspelled));
  }
  if (kind === 'ArrayBuffer') return copiedBytes(kind, fields, binary);
  if (kind === 'Buffer') return Buffer.from(copiedBytes(kind, fields, binary));
  if (kind === 'DataView') return new DataView(copiedBytes(kind, fields, binary));
  if (!Object.hasOwn(typedArrays, kind)) {
    throw undecodable(`${JSON.stringify(kind.slice(0, 40))} is not a known kind of value`);
  }
  const type = typedArrays[kind as keyof typeof typedArrays];
  const bytes = copiedBytes(kind, fields, binary);
  if (bytes.byteLength % type.BYTES_PER_ELEMENT !== 0) throw malformed(kind);
  return new type(bytes);
}

function unspelled(value: unknown): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'string' && Object.hasOwn(oddNumbers, value)) return oddNumbers[value]!;
  throw malformed('number');
}

function copiedBytes(kind: string, fields: Fields, binary: UnusedBinary): ArrayBuffer {
  if (typeof fields.base64 === 'string') {
    const bytes = Buffer.from(fields.base64, 'base64');
    // Node skips what is not base64, which shows as missing bytes.
    if (bytes.length !== Buffer.byteLength(fields.base64, 'base64')) throw malformed(kind);
    return new Uint8Array(bytes).buffer;
  }
  const index = fields.binary;
  if (typeof index !== 'number') throw malformed(kind);
  const bytes = binary?.[index];
  if (!bytes) throw undecodable(`its ${kind} refers to binary data that did not come with it`);
  binary[index] = undefined;
  return new Uint8Array(bytes).buffer;
}

function checkDepth(depth: number): void {
  if (depth >= MAX_DEPTH) throw undecodable(`it is nested over ${MAX_DEPTH} deep`);
}

const malformed = (kind: string): Error => undecodable(`it holds a malformed ${kind}`);

const undecodable = (why: string, cause?: unknown): Error =>
  new UnrosError('MESSAGE_UNDECODABLE', `cannot decode the message: ${why}.`, { cause });

const unencodable = (path: Path, what: string): Error =>
  new UnrosError(
    'MESSAGE_UNENCODABLE',
    `cannot encode the message: ${path.length > 0 ? `field ${path.join('.')}` : 'it'} ${what}. ` +
      'Send plain data, typed arrays, Map, Set or Date.',
  );
