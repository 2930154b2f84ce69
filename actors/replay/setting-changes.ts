import { readFile } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import type { AppDefinition, Scope } from 'unros';
import type { SimulateOptions } from 'unros/testing';
import type { SettingChange } from '../recording/format.js';

const MASK = '********';

/** Where today's settings come from, besides the app. */
export type GivenSettings = Pick<SimulateOptions, 'settings' | 'set'>;
export type TimedChange = SettingChange & { readonly timeMs: number };

export interface StartingSettings {
  /** Takes the place of the option `set`. */
  readonly set: string[];
  /** Earlier changes that `set` cannot hold. They are made as the replay starts. */
  readonly left: SettingChange[];
}

/** Makes a recorded change again. One that today's app refuses is a warning: the code may have moved on. */
export function repeatChange({ app, log }: Scope, { key, given }: SettingChange): void {
  const warn = (why: string): void => log.warn(`Did not repeat the change of "${key}": ${why}`);
  if (given === undefined) return warn('it holds a secret, which is never recorded.');
  try {
    app.changeSetting(key, given);
  } catch (error) {
    warn((error as Error).message);
  }
}

/**
 * The settings as they were at `startMs`. They are laid over the others before the set-up runs, so
 * that no node is told of a change which was old news by then.
 */
export async function startingSettings(
  app: AppDefinition,
  { settings, set = [] }: GivenSettings,
  changes: readonly TimedChange[],
  startMs: number,
): Promise<StartingSettings> {
  const isLive = ({ key }: SettingChange): boolean =>
    app.settings?.live?.some((live) => `${key}.`.startsWith(`${live}.`)) ?? false;
  // A run's settings.json holds what it ended with.
  const undone = changes.length > 0 && (await isSavedFile(settings)) ? changes.filter(isLive) : [];
  const first = undone.reverse().flatMap(({ key, was }) => assignments(key, was));
  const [earlier, left]: [string[], SettingChange[]] = [[], []];
  for (const change of changes.filter(({ timeMs }) => timeMs < startMs)) {
    const text = isLive(change) ? asText(change.given) : undefined;
    // One that overlaps a change which is left has to come after it.
    const mustWait = left.some(({ key, given }) => given !== undefined && overlap(key, change.key));
    if (text === undefined || mustWait) left.push(change);
    else earlier.push(`${change.key}=${text}`);
  }
  return { set: [...first, ...set, ...earlier], left };
}

const overlap = (a: string, b: string): boolean =>
  `${a}.`.startsWith(`${b}.`) || `${b}.`.startsWith(`${a}.`);

/** As it would be typed after `--set`, if it can be. */
function asText(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  try {
    const text = JSON.stringify(value);
    return isDeepStrictEqual(JSON.parse(text), value) ? text : undefined;
  } catch {
    return undefined;
  }
}

function assignments(key: string, value: unknown): string[] {
  if (typeof value === 'object' && value && Object.getPrototypeOf(value) === Object.prototype) {
    return Object.entries(value).flatMap(([name, inner]) => assignments(`${key}.${name}`, inner));
  }
  const text = asText(value);
  return text === undefined || text.includes(MASK) ? [] : [`${key}=${text}`];
}

async function isSavedFile(settings: GivenSettings['settings']): Promise<boolean> {
  if (typeof settings !== 'string' && !(settings instanceof URL)) return false;
  try {
    const { format } = JSON.parse(await readFile(settings, 'utf8')) as { format?: unknown };
    return format === 'unros/settings';
  } catch {
    // It may be TOML. Loading the settings says what is wrong with any other.
    return false;
  }
}
