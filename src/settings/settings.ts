import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkSchemaOption } from '../messaging/schema.js';
import { defineTopic, type Message, type Topic } from '../messaging/topic.js';
import { invalidArgument } from '../runtime/arguments.js';
import { UnrosError } from '../runtime/errors.js';
import type { Runtime } from '../runtime/runtime.js';

// This is all of the settings code that an app without settings loads.

type Leaf = readonly unknown[] | Date | string | number | boolean | bigint | null | undefined;

/** The dotted keys of `T`, such as `drive.maxSpeed`, to a depth of six. */
type KeyOf<T, Depth extends 0[] = []> = T extends Leaf
  ? never
  : Depth['length'] extends 6
    ? never
    : { [K in keyof T & string]: K | `${K}.${KeyOf<T[K], [...Depth, 0]>}` }[keyof T & string];

type ValueAt<T, Key> = T extends unknown
  ? Key extends keyof T
    ? T[Key]
    : Key extends `${infer Head extends keyof T & string}.${infer Rest}`
      ? ValueAt<T[Head], Rest>
      : never
  : never;

type Change<T, Key> = Key extends string ? { key: Key; value: ValueAt<T, Key> } : never;

export interface SettingsOptions<Key extends string = string, Live extends string = Key> {
  /** A TOML or JSON file, which must exist. `--settings` takes its place. */
  readonly file?: string | URL;
  /** What its environment variables start with. By default the app's name, as in `ROVER_`. */
  readonly envPrefix?: string;
  /** The keys, or whole tables, that may change during a run. */
  readonly live?: readonly Live[];
  /** Keys or tables to mask, besides those that are named like a password, token or secret. */
  readonly secrets?: readonly Key[];
}

export interface Settings<T = unknown, Changed = unknown> extends SettingsOptions {
  readonly kind: 'settings';
  readonly schema: StandardSchemaV1<unknown, T>;
  /** Gets `{ key, value }` for each of `live` that has changed. */
  readonly changed: Topic<Changed, 'settings/changed'>;
}

/** What one run lays over an app's own settings. */
export interface SettingsOverrides {
  /** A file, in the place of the app's own. Or values, which beat files and the environment. */
  readonly settings?: string | URL | Readonly<Record<string, unknown>> | undefined;
  /** Each is `key=value`, as for `--set`. They beat everything else. */
  readonly set?: readonly string[] | undefined;
  /** Whether `.env` and the environment are read: by `runApp` they are, in a simulation not. */
  readonly readEnv?: boolean | undefined;
}

/** One setting in force. */
export interface SettingInfo {
  readonly key: string;
  /** Masked, if it is a secret. */
  readonly value: unknown;
  /** Where it came from: `default`, a file, a variable, `--set` or `a live change`. */
  readonly source: string;
  readonly isLive: boolean;
  readonly isSecret: boolean;
}

/** What a runtime holds. A thread's runtime can be given one that mirrors the app's. */
export interface SettingsInForce {
  /** Frozen plain data, with secrets in the clear. Each change replaces it. */
  readonly values: unknown;
  /** Each is called when `values` has been replaced, before any node is told. */
  readonly listeners?: Set<() => void>;
  /** Resolves once the run folder has the latest values. */
  readonly saved?: Promise<void>;
  list(): SettingInfo[];
  change(key: string, value: unknown): void;
}

/** Declares settings. An app takes them as `defineApp(name, setup, { settings })`. */
export function defineSettings<T extends object, const Live extends KeyOf<T> & string = never>(
  schema: StandardSchemaV1<unknown, T>,
  options: SettingsOptions<NoInfer<KeyOf<T>> & string, Live> = {},
): Settings<T, Change<T, Live>> {
  checkSchemaOption('settings', schema ?? null);
  for (const name of ['live', 'secrets'] as const) {
    const keys: unknown = options[name] ?? [];
    if (Array.isArray(keys) && keys.every((key) => typeof key === 'string')) continue;
    throw invalidArgument(`The option ${name}`, 'a list of keys', keys);
  }
  const changed = defineTopic<Change<T, Live>, 'settings/changed'>('settings/changed');
  return Object.freeze({ ...options, kind: 'settings', schema, changed });
}

/** Loads the app's settings into the runtime. With none to load it returns no promise. */
export function loadSettings(runtime: Runtime): Promise<void> | undefined {
  const { settings } = runtime.app;
  const { settings: overrides = {} } = runtime.host;
  if (settings === undefined) {
    if (overrides.settings === undefined && !overrides.set?.length) return undefined;
    throw noSettings('settings were given, but the app declares none.', runtime.root.path);
  }
  if (settings?.kind !== 'settings') {
    throw invalidArgument("An app's settings", 'made by defineSettings', settings);
  }
  return runtime.world.io(async () => {
    const { SettingsStore } = await import('./store.js');
    runtime.settings = new SettingsStore(runtime, settings, overrides);
  });
}

export function settingsOf(runtime: Runtime, path: string): SettingsInForce {
  if (runtime.settings) return runtime.settings;
  throw noSettings('the app has no settings.', path);
}

export function readSettings<T>(runtime: Runtime, settings: Settings<T>, path: string): Message<T> {
  if (settings !== (runtime.app.settings ?? settings) && !runtime.mayLoadModulesTwice) {
    throw noSettings("these are not the app's settings.", path);
  }
  return settingsOf(runtime, path).values as Message<T>;
}

function noSettings(problem: string, path: string): UnrosError {
  const remedy = 'Declare them with defineApp(name, setup, { settings }).';
  return new UnrosError('NO_SETTINGS', `${problem} ${remedy}`, { path });
}
