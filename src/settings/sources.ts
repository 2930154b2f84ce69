import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { invalidArgument } from '../runtime/arguments.js';
import type { Log } from '../telemetry/log.js';
import { assemble, textEntry, valueEntries, type Entry } from './entries.js';
import { parseEnvFile, type Variable } from './env-file.js';
import { readSettingsFile, readText } from './files.js';
import { describeFirst, invalidSettings, lettersOf, shorten, suggest } from './problems.js';
import type { Settings, SettingsOverrides } from './settings.js';
import { declaredKeys } from './shape.js';
import { isTable, type Path } from './tables.js';

const ENV_FILE = '.env';

function upperSnake(name: string): string {
  const words = name.replace(/([a-z0-9])([A-Z])/g, '$1_$2');
  return words.replace(/[^\p{L}\p{N}]+/gu, '_').toUpperCase();
}

function fileEntries(file: string | URL | undefined, log: Log): Entry[] {
  if (file === undefined) return [];
  const path = typeof file === 'string' ? file : fileURLToPath(file);
  const entries = valueEntries(readSettingsFile(path), path);
  // That is what a power cut during a save leaves behind.
  if (entries.length === 0 && statSync(path).size === 0) log.warn(`${path} is empty.`);
  return entries;
}

function flagEntry(flag: string, index: number): Entry {
  const equals = typeof flag === 'string' ? flag.indexOf('=') : -1;
  if (equals < 1) {
    throw invalidSettings([`--set needs key=value, but number ${index + 1} has no key and "=".`]);
  }
  return textEntry(flag.slice(0, equals).trim(), flag.slice(equals + 1), '--set');
}

function readVariables(): Variable[] {
  // Python's virtual environments are often a folder of this name.
  const isFolder = statSync(ENV_FILE, { throwIfNoEntry: false })?.isDirectory();
  const inFile = parseEnvFile((!isFolder && readText(ENV_FILE)) || '', ENV_FILE);
  return [...inFile, ...Object.entries(process.env).map(([name, text = '']) => ({ name, text }))];
}

function environmentEntries(
  prefix: string,
  keysWith: (entries: Entry[]) => Map<string, Path>,
  log: Log,
): Entry[] {
  const variables = readVariables();
  const hasPrefix = ({ name }: Variable): boolean =>
    name.toUpperCase().startsWith(prefix.toUpperCase());
  const placeOf = ({ line }: Variable): string =>
    line ? `${ENV_FILE}, line ${line}` : 'the environment';
  const spell = (key: string): string => prefix + upperSnake(key);
  const keys = new Map<string, string[]>();
  const keysFor = (name: string): string[] => keys.get(lettersOf(name)) ?? [];
  const ours = variables.filter(hasPrefix);

  // One variable may choose the branch of a union in which another one's key lies.
  let entries: Entry[] = [];
  for (let matched = -1; matched < entries.length;) {
    matched = entries.length;
    for (const key of keysWith(entries).keys()) {
      keys.set(lettersOf(key), [...new Set([...keysFor(key), key])]);
    }
    entries = ours.flatMap((variable) => {
      const source = `${placeOf(variable)} (${variable.name})`;
      const [key, other] = keysFor(variable.name.slice(prefix.length));
      if (other) throw invalidSettings([`${source} could be "${key}" or "${other}". Use --set.`]);
      return key === undefined ? [] : [textEntry(key, variable.text, source)];
    });
  }
  if (prefix === '') return entries;

  for (const variable of variables) {
    const [key] = variable.line && !hasPrefix(variable) ? keysFor(variable.name) : [];
    if (key) log.warn(`${placeOf(variable)}: ${variable.name} is not read. Name it ${spell(key)}.`);
  }
  const describe = (variable: Variable): string => {
    const hint = suggest(variable.name.slice(prefix.length), [...keys.values()].flat(), spell);
    return `${placeOf(variable)}: ${shorten(variable.name)} is not a setting.${hint}`;
  };
  const unknown = ours.filter(({ name }) => keysFor(name.slice(prefix.length)).length === 0);
  const inFile = unknown.filter(({ line }) => line);
  if (inFile.length > 0) throw invalidSettings(describeFirst(inFile, describe), inFile.length);
  // Other programs share the environment, so there it may be no mistake.
  for (const warning of describeFirst(unknown, describe)) log.warn(warning);
  return entries;
}

/** Everything that was given, weakest first. */
export function gatherEntries(
  settings: Settings,
  { settings: given, set = [], readEnv }: SettingsOverrides,
  appName: string,
  log: Log,
): Entry[] {
  const isFile = typeof given === 'string' || given instanceof URL;
  if (!isFile && given !== undefined && !isTable(given)) {
    throw invalidArgument('The option settings', "a file's name, or an object of values", given);
  }
  if (!Array.isArray(set)) throw invalidArgument('The option set', 'a list of "key=value"', set);
  const below = fileEntries(isFile ? given : settings.file, log);
  const above = [...(isFile ? [] : valueEntries(given ?? {}, 'code')), ...set.map(flagEntry)];
  if (!readEnv) return [...below, ...above];

  const keysWith = (entries: Entry[]): Map<string, Path> =>
    declaredKeys(settings.schema, assemble([...below, ...entries, ...above]));
  const prefix = settings.envPrefix ?? `${upperSnake(appName)}_`;
  return [...below, ...environmentEntries(prefix, keysWith, log), ...above];
}
