// Turns sound input into input that is nearly sound, which gets further into a parser than noise.
import fc from 'fast-check';

const place = fc.nat();
const TOKENS = [...'<>{}[]"\'\\=,.:;#*%/-\n\r\0 09', '1e999', '__proto__', '\ud83d', 'é'];

/** `maxBytes` bounds a piece that is repeated, which finds deep recursion and quadratic time. */
export function damagedBytes(samples: readonly (string | Uint8Array)[], maxBytes = 50_000) {
  const inserted = fc.oneof(fc.constantFrom(...TOKENS), fc.uint8Array({ maxLength: 4 }));
  const edit = fc.oneof(
    fc.tuple(place, fc.nat(255)).map(([at, byte]) => [at, 1, () => Buffer.of(byte)]),
    fc.tuple(place, fc.nat(8), inserted).map(([at, cut, text]) => [at, cut, () => text]),
    fc.tuple(place, fc.integer({ min: 1, max: 12 }), fc.nat(maxBytes)).map(([at, cut, size]) => {
      return [at, cut, (piece) => Buffer.alloc(piece.length && size, piece.length ? piece : 0)];
    }),
  );
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
  return fc.tuple(fc.constantFrom(...samples), edits).map(([sample, all]) => {
    let bytes = Buffer.from(sample);
    for (const [anywhere, cut, replace] of all) {
      const at = anywhere % (bytes.length + 1);
      const piece = Buffer.from(replace(bytes.subarray(at, at + cut)));
      bytes = Buffer.concat([bytes.subarray(0, at), piece, bytes.subarray(at + cut)]);
    }
    return bytes;
  });
}

const pathsIn = (value, path = []) => [
  path,
  ...(typeof value === 'object' && value !== null
    ? Object.entries(value).flatMap(([key, inner]) => pathsIn(inner, [...path, key]))
    : []),
];

function replaced(value, [key, ...rest], other) {
  if (key === undefined) return other;
  const copy = Array.isArray(value) ? [...value] : { ...value };
  return Object.assign(copy, { [key]: replaced(value[key], rest, other) });
}

/** One of the samples, with one part left out or swapped for any other JSON value. */
export function damagedValue(samples: readonly unknown[]) {
  const odd = fc.constantFrom(undefined, null, [], {}, { toString: 0 }, '', -1, 1e308);
  const other = fc.oneof(odd, fc.jsonValue({ maxDepth: 2 }));
  return fc.tuple(fc.constantFrom(...samples), place, other).map(([sample, pick, value]) => {
    const paths = pathsIn(sample);
    return replaced(sample, paths[pick % paths.length], value);
  });
}

/** Lets through only what `read` throws that is no error of ours, with a code and a short text. */
export async function clearly(read: () => unknown) {
  try {
    return await read();
  } catch (error) {
    if (error?.name !== 'UnrosError' || !error.code || /^.{2001}/m.test(error.message)) throw error;
  }
}
