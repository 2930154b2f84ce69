import { UnrosError } from './errors.js';

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Without a byte-order mark, the zero half of a first ASCII character gives UTF-16 away.
  if (first !== 0 && second === 0) return 'utf-16le';
  return first === 0 && second ? 'utf-16be' : 'utf-8';
}

/**
 * A text file as people save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line
 * ends, which become `\n`. Other encodings cannot be told apart, so they throw `INVALID_ENCODING`.
 */
export function decodeText(bytes: Uint8Array, fileName = 'the text'): string {
  const encoding = encodingOf(bytes);
  const unify = (text: string): string => text.replace(/\r\n?/g, '\n');
  try {
    return unify(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch (cause) {
    const text = unify(new TextDecoder(encoding).decode(bytes));
    const line = text.slice(0, text.indexOf('\ufffd')).split('\n').length;
    const message = `line ${line} of ${fileName} is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`;
    throw new UnrosError('INVALID_ENCODING', message, { cause });
  }
}
