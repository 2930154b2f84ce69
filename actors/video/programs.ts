import { access, constants, stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { delimiter, isAbsolute, join, resolve } from 'node:path';
import { UnrosError } from 'unros';

export interface FfmpegOptions {
  /** The ffmpeg program to use. By default `UNROS_FFMPEG`, then `PATH`, then `ffmpeg-static`. */
  readonly ffmpegPath?: string;
}

const INSTALL = 'Install ffmpeg (on Debian or Ubuntu: sudo apt install ffmpeg)';

/** Resolves to the ffmpeg that the video nodes would use, or rejects with `FFMPEG_NOT_FOUND`. */
export function findFfmpeg({ ffmpegPath }: FfmpegOptions = {}): Promise<string> {
  const remedy = `${INSTALL}, run "npm install ffmpeg-static", or set UNROS_FFMPEG to its path.`;
  return find('ffmpeg', ffmpegPath, remedy, bundledFfmpeg);
}

export function findFfplay(ffplayPath: string | undefined): Promise<string> {
  const remedy = `${INSTALL}, or set UNROS_FFPLAY to its path. ffmpeg-static has no ffplay.`;
  return find('ffplay', ffplayPath, remedy, () => []);
}

async function find(
  name: 'ffmpeg' | 'ffplay',
  option: string | undefined,
  remedy: string,
  lastResort: () => string[],
): Promise<string> {
  const variable = `UNROS_${name.toUpperCase()}`;
  const chosen = option || process.env[variable];
  const candidates = chosen ? placesOf(chosen) : [...placesOf(name), ...lastResort()];
  for (const candidate of candidates) if (await isProgram(candidate)) return candidate;
  // Whoever chose a program does not want another one used in silence.
  const message = chosen
    ? `${option ? `${name}Path` : variable} is ${chosen}, which is no program that can be run. Correct it, or leave it out to look on PATH.`
    : `cannot find ${name}. ${remedy}`;
  throw new UnrosError(`${name.toUpperCase()}_NOT_FOUND`, message);
}

function placesOf(program: string): string[] {
  if (/[\\/]/.test(program)) return [resolve(program)];
  const file = process.platform === 'win32' ? program.replace(/(\.exe)?$/i, '.exe') : program;
  const folders = (process.env.PATH ?? '').split(delimiter).filter(isAbsolute);
  return folders.map((folder) => join(folder, file));
}

function bundledFfmpeg(): string[] {
  try {
    const path = createRequire(import.meta.url)('ffmpeg-static') as string | null;
    return path ? [path] : [];
  } catch {
    // It is optional, and an offline install leaves it out.
    return [];
  }
}

async function isProgram(path: string): Promise<boolean> {
  try {
    await access(path, constants.X_OK);
    return (await stat(path)).isFile();
  } catch {
    return false;
  }
}
