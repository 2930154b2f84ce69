import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { invalidArgument } from '../runtime/arguments.js';

/** A relative path is refused, since nothing here can tell which file it is relative to. */
export function moduleUrl(given: URL | string, path?: string): string {
  if (typeof given === 'string' && isAbsolute(given)) return pathToFileURL(given).href;
  if (String(given).startsWith('file:')) return new URL(given).href;
  const expected = "a file's URL, such as new URL('./vision.ts', import.meta.url)";
  throw invalidArgument('A module', expected, given instanceof URL ? given.href : given, path);
}
