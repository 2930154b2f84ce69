import { renameSync, writeFileSync } from 'node:fs';
import { rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { decodeMessage, encodeMessage } from '../messaging/json-codec.js';
import { messageOf } from '../runtime/errors.js';
import type { Log } from '../telemetry/log.js';
import { invalidSettings } from './problems.js';
import { MASK } from './secrets.js';
import type { SettingInfo } from './settings.js';
import { isTable, leavesOf, mergeAt, type Table } from './tables.js';

const FORMAT = 'unros/settings';
const VERSION = 1;

/** `values` is masked already. */
export function formatSaved(app: string, values: unknown, list: readonly SettingInfo[]): string {
  const given = list.filter(({ value }) => value !== undefined);
  const saved = {
    format: FORMAT,
    version: VERSION,
    app,
    values: JSON.parse(encodeMessage(values)) as unknown,
    sources: Object.fromEntries(given.map(({ key, source }) => [key, source])),
  };
  return `${JSON.stringify(saved, undefined, 2)}\n`;
}

export function isSavedSettings({ format }: Table): boolean {
  return format === FORMAT;
}

/** The values of an earlier run. What was masked is left out, and must come from elsewhere. */
export function openSaved(saved: Table, file: string): Table {
  if (saved.version !== VERSION) {
    const problem = `${file} is not in version ${VERSION} of the format. Update unros to read it.`;
    throw invalidSettings([problem]);
  }
  const all = decodeMessage(JSON.stringify(saved.values ?? null));
  if (!isTable(all)) throw invalidSettings([`${file} has lost its "values".`]);
  const values = {};
  for (const [path, value] of leavesOf(all)) {
    if (!encodeMessage(value).includes(MASK)) mergeAt(values, path, value);
  }
  return values;
}

/** Keeps `settings.json` in the run folder. It is replaced whole, so a crash leaves a good one. */
export class SavedFile {
  /** Resolves once all that was asked for is written. It never rejects. */
  written: Promise<void> = Promise.resolve();
  private pending: string | undefined;
  private readonly file: string;
  private readonly draft: string;

  /** The first write blocks: no node runs yet, and a crash at start-up should leave it behind. */
  constructor(
    folder: string,
    text: string,
    private readonly log: Log,
  ) {
    this.file = join(folder, 'settings.json');
    this.draft = `${this.file}.new`;
    try {
      writeFileSync(this.draft, text);
      renameSync(this.draft, this.file);
    } catch (error) {
      this.warn(error);
    }
  }

  update(text: string): Promise<void> {
    if (this.pending === undefined) this.written = this.written.then(() => this.writePending());
    this.pending = text;
    return this.written;
  }

  private async writePending(): Promise<void> {
    const text = this.pending!;
    this.pending = undefined;
    try {
      await writeFile(this.draft, text);
      await rename(this.draft, this.file);
    } catch (error) {
      this.warn(error);
    }
  }

  private warn(error: unknown): void {
    this.log.warn(`Cannot save the settings, so the run goes on without: ${messageOf(error)}`);
  }
}
