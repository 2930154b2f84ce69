import type { Message } from '../messaging/topic.js';
import type { Settings } from '../settings/settings.js';
import type { Log } from '../telemetry/log.js';
import { checkFunction, checkName } from './arguments.js';
import type { Parent } from './scope.js';

/** What an app's set-up works through. No node runs until the set-up has returned. */
export interface AppSetup extends Parent {
  readonly name: string;
  readonly log: Log;
  readonly isSimulated: boolean;
  /** The checked values of the app's settings. */
  settings<T>(settings: Settings<T>): Message<T>;
}

export interface AppOptions {
  /** How long a node may take to stop, unless it has a deadline of its own: 30 s by default. */
  readonly stopTimeoutMs?: number;
  /** From `defineSettings`. They are loaded and checked before the set-up runs. */
  readonly settings?: Settings;
}

export interface AppDefinition extends AppOptions {
  readonly kind: 'app';
  readonly name: string;
  setup(app: AppSetup): unknown;
}

/** Defines an app: a name, and a set-up that adds its first nodes. The set-up may be async. */
export function defineApp(
  name: string,
  setup: (app: AppSetup) => unknown,
  options: AppOptions = {},
): AppDefinition {
  checkName("An app's name", name);
  checkFunction(`The second argument of defineApp('${name}')`, setup);
  return Object.freeze({ ...options, kind: 'app', name, setup });
}

export function isAppDefinition(value: unknown): value is AppDefinition {
  return (value as Partial<AppDefinition> | null | undefined)?.kind === 'app';
}
