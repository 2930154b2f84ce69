import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { UnrosError } from 'unros';

export const MAGIC = Buffer.from('\x89MCAP0\r\n', 'latin1');
const PART_SUFFIX = /([._]\d+)?\.mcap$/i;

/** A file stands for itself. A run folder or a ROS 2 bag folder stands for its parts, in order. */
export async function recordingFiles(path: string): Promise<string[]> {
  let names: string[];
  try {
    const found = await stat(path);
    if (found.isFile()) return [path];
    if (!found.isDirectory()) throw new Error('it is a pipe or a device. Save it to a file first');
    names = await readdir(path);
  } catch (cause) {
    throw unopenable(path, cause);
  }
  const parts = names.filter((name) => PART_SUFFIX.test(name));
  if (parts.length === 0) {
    // Reading one of these gives the command that converts it.
    const other = names.find((name) => /\.(db3|bag|zstd)$/i.test(name));
    if (other) return [join(path, other)];
    throw new UnrosError(
      'RECORDING_NOT_FOUND',
      `${path} holds no .mcap file. Name a recording, or the folder of a run made with --record.`,
    );
  }
  const recordings = new Set(parts.map((name) => name.replace(PART_SUFFIX, '')));
  if (recordings.size > 1) {
    throw new UnrosError(
      'RECORDING_AMBIGUOUS',
      `${path} holds several recordings (${[...recordings].join(', ')}). Name one of its files.`,
    );
  }
  const partNumber = (name: string): number => Number(PART_SUFFIX.exec(name)?.[1]?.slice(1) ?? -1);
  return parts.sort((a, b) => partNumber(a) - partNumber(b)).map((name) => join(path, name));
}

export function unopenable(path: string, cause: unknown): UnrosError {
  const { code, message } = cause as NodeJS.ErrnoException;
  const reasons: Record<string, string> = {
    ENOENT: 'there is no such file. Check the path',
    EACCES: 'permission denied. Check who owns it',
  };
  return new UnrosError(
    code === 'ENOENT' ? 'RECORDING_NOT_FOUND' : 'RECORDING_UNREADABLE',
    `cannot open ${path}: ${reasons[code ?? ''] ?? message}.`,
    { cause },
  );
}

/** Refuses a file that is not MCAP, saying how to convert it. Part of the magic is a cut file. */
export function checkMagic(file: string, start: Buffer): void {
  const magic = start.subarray(0, MAGIC.length);
  if (magic.equals(MAGIC.subarray(0, magic.length))) return;
  const why = whatItIs(file, start.toString('latin1'));
  throw new UnrosError('RECORDING_NOT_MCAP', `cannot read ${file}: ${why}`);
}

function whatItIs(file: string, start: string): string {
  const source = shellWord(file);
  const target = shellWord(`${file.replace(/\.(db3|bag)$/i, '')}.mcap`);
  if (start.startsWith('SQLite format 3')) {
    return (
      `it is a ROS 2 bag in the older .db3 format. Convert it with\n  mcap convert ${source} ${target}\n` +
      `or with "ros2 bag convert -i ${source} -o convert.yaml", where convert.yaml sets "storage_id: mcap".`
    );
  }
  if (start.startsWith('#ROSBAG')) {
    return 'it is a ROS 1 bag. Convert it to a ROS 2 bag in MCAP, with rosbags-convert.';
  }
  if (start.startsWith('\x28\xb5\x2f\xfd')) {
    return `the whole file is compressed. Unpack it with\n  zstd -d ${source}`;
  }
  if (start.startsWith('\x1f\x8b')) {
    return `the whole file is compressed. Unpack it with\n  gunzip ${source}`;
  }
  if (start.startsWith('version https://')) {
    return 'it is a Git LFS pointer. Fetch the recording with\n  git lfs pull';
  }
  if (start.includes('MCAP0')) {
    return 'it was copied as text, which changed its bytes. Copy it again in binary mode.';
  }
  return 'it is not an MCAP file. Name a .mcap file, or the folder of a run made with --record.';
}

function shellWord(path: string): string {
  const word = path.startsWith('-') ? `./${path}` : path;
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
