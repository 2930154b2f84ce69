import type { Settings } from './settings.js';
import { isTable, isWithin, type Path } from './tables.js';

export const MASK = '********';

const SECRET_NAME =
  /(pass(word|wd|phrase)|secrets?|token|credentials?|(api|access|private|secret)[_-]?key)$/i;
/** The password of `scheme://user:password@host`, or the token of `scheme://token@host`. */
const URL_LOGIN = /(:\/\/(?:[^\s:/@]*:)?)[^\s/]+@/g;

export function isSecret({ secrets = [] }: Settings, path: Path): boolean {
  const key = path.join('.');
  return secrets.some((secret) => isWithin(key, secret)) || path.some((n) => SECRET_NAME.test(n));
}

/** `value`, which is at `path`, as it may be shown or saved. */
export function masked(settings: Settings, path: Path, value: unknown): unknown {
  if (isTable(value)) {
    const hide = ([name, inner]: [string, unknown]): [string, unknown] => [
      name,
      masked(settings, [...path, name], inner),
    ];
    return Object.fromEntries(Object.entries(value).map(hide));
  }
  if (value !== undefined && isSecret(settings, path)) return MASK;
  if (Array.isArray(value)) return value.map((item) => masked(settings, path, item));
  return typeof value === 'string' ? value.replace(URL_LOGIN, `$1${MASK}@`) : value;
}

/** Some libraries quote the value in their message. */
export function hideIn(message: string, settings: Settings, path: Path, value: unknown): string {
  const isQuotable = typeof value !== 'object' && value !== undefined && value !== '';
  const shown = isQuotable ? masked(settings, path, value) : value;
  return Object.is(shown, value) ? message : message.replaceAll(String(value), () => String(shown));
}
