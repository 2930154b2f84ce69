import { isDeepStrictEqual } from 'node:util';
import { checkName } from '../runtime/arguments.js';
import { UnrosError } from '../runtime/errors.js';
import type { Runtime } from '../runtime/runtime.js';
import { reportChange } from './change-report.js';
import { indexEntries, textEntry, type Entry } from './entries.js';
import { invalidSettings, shorten, suggest } from './problems.js';
import { resolveSettings } from './resolve.js';
import { formatSaved, SavedFile } from './saved.js';
import { isSecret, masked } from './secrets.js';
import type { SettingInfo, Settings, SettingsInForce, SettingsOverrides } from './settings.js';
import { declaredKeys } from './shape.js';
import { gatherEntries } from './sources.js';
import { isTable, isWithin, leavesOf, valueAt, type Path, type Table } from './tables.js';

const LIVE_CHANGE = 'a live change';

interface State {
  readonly entries: readonly Entry[];
  readonly values: Table;
  /** Every key that holds a value, and every optional one that could. */
  readonly leaves: ReadonlyMap<string, Path>;
}

/** The settings of one run. A change is checked as a whole, and applies fully or not at all. */
export class SettingsStore implements SettingsInForce {
  readonly listeners = new Set<() => void>();
  private state: State;
  private readonly file: SavedFile | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly settings: Settings,
    overrides: SettingsOverrides,
  ) {
    const { app, root, folder } = runtime;
    this.state = this.resolve(gatherEntries(settings, overrides, app.name, root.log));
    this.file = folder === undefined ? undefined : new SavedFile(folder, this.format(), root.log);
    // The key may lie in another branch of a union, so this cannot be an error.
    const keys = [...this.state.leaves.keys()];
    for (const key of [...(settings.live ?? []), ...(settings.secrets ?? [])]) {
      if (keys.some((other) => isWithin(other, key) || isWithin(key, other))) continue;
      root.log.warn(
        `"${key}" is marked live or secret, but is not a setting.${suggest(key, keys)}`,
      );
    }
  }

  get values(): unknown {
    return this.state.values;
  }

  get saved(): Promise<void> | undefined {
    return this.file?.written;
  }

  list(): SettingInfo[] {
    const { entries, values, leaves } = this.state;
    const entryFor = indexEntries(entries);
    return [...leaves].map(([key, path]) => ({
      key,
      value: masked(this.settings, path, valueAt(values, path)),
      source: entryFor(path)?.source ?? 'default',
      isLive: this.isLive(key),
      isSecret: isSecret(this.settings, path),
    }));
  }

  change(key: string, value: unknown): void {
    checkName("A setting's key", key);
    const before = this.state;
    const keys = [...before.leaves.keys()];
    if (!this.isLive(key)) {
      if (keys.some((other) => isWithin(other, key))) throw this.notLive(`"${key}"`);
      throw invalidSettings([`"${shorten(key)}" is not a setting.${suggest(key, keys)}`]);
    }
    if (value === undefined) throw invalidSettings([`give "${key}" a value.`]);

    const given = this.seal(value);
    const entry = textEntry(key, given, LIVE_CHANGE);
    const next = this.resolve(withEntry(before.entries, entry));
    const differs = (path: Path): boolean =>
      !isDeepStrictEqual(valueAt(before.values, path), valueAt(next.values, path));
    for (const [other, path] of [...before.leaves, ...next.leaves]) {
      if (this.isLive(other) || !differs(path)) continue;
      throw this.notLive(`changing "${key}" would change "${other}", which`);
    }

    this.state = next;
    const { file } = this;
    if (file) void this.runtime.world.io(() => file.update(this.format()));
    for (const listener of this.listeners) listener();
    const { bus, root } = this.runtime;
    const shown = (path: Path): unknown => masked(this.settings, path, valueAt(next.values, path));
    root.log.info('Setting changed', { key, value: shown(entry.path) });
    const change = { entry, given, before: before.values, after: next.values };
    reportChange(this.runtime, this.settings, change);
    const topic = this.settings.changed;
    for (const live of new Set(this.settings.live)) {
      const path = live.split('.');
      if (!differs(path)) continue;
      // Masked, since messages are recorded and shown.
      const message = bus.seal(topic.name, { key: live, value: shown(path) }, root.identity);
      bus.deliver(bus.channel(topic, root.path), message);
    }
  }

  private resolve(entries: readonly Entry[]): State {
    const { input, output } = resolveSettings(this.settings, entries);
    const values = this.seal(output);
    if (!isTable(values)) {
      throw new UnrosError('INVALID_SCHEMA', 'the schema of the settings must give an object.');
    }
    const leaves = new Map([...leavesOf(values)].map(([path]) => [path.join('.'), path]));
    const declared = declaredKeys(this.settings.schema, input);
    const tables = new Set([...declared.values()].map((path) => path.slice(0, -1).join('.')));
    for (const [key, path] of declared) {
      if (valueAt(values, path) === undefined && !tables.has(key)) leaves.set(key, path);
    }
    return { entries, values, leaves };
  }

  private seal(value: unknown): unknown {
    return this.runtime.bus.seal('settings', value, this.runtime.root.identity).read();
  }

  private format(): string {
    return formatSaved(this.runtime.app.name, masked(this.settings, [], this.values), this.list());
  }

  private isLive(key: string): boolean {
    return this.settings.live?.some((live) => isWithin(key, live)) ?? false;
  }

  private notLive(subject: string): UnrosError {
    const remedy = 'Restart the app with --set, or list it under "live" in defineSettings.';
    return new UnrosError('NOT_LIVE', `${subject} cannot change during a run. ${remedy}`);
  }
}

/** Drops the earlier changes that `entry` hides, so that hours of tuning take no more memory. */
function withEntry(entries: readonly Entry[], entry: Entry): Entry[] {
  const keysIn = ({ path, readings: [value] }: Entry): string[] =>
    isTable(value) ? [...leavesOf(value, path)].map(([leaf]) => leaf.join('.')) : [path.join('.')];
  const covered = new Set(keysIn(entry));
  const isHidden = (old: Entry): boolean =>
    old.source === LIVE_CHANGE && keysIn(old).every((key) => covered.has(key));
  return [...entries.filter((old) => !isHidden(old)), entry];
}
