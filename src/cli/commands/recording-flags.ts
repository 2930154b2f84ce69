import { InvalidArgumentError, Option, type Command } from 'commander';

export interface RecordingFlags {
  record?: boolean;
  recordTopic?: string[];
  recordExclude?: string[];
  splitSize?: number;
  keepRuns?: number;
  keepSize?: number;
}

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export const numberThat =
  (isValid: (value: number) => boolean, example: string) =>
  (text: string): number => {
    if (text.trim() !== '' && isValid(Number(text))) return Number(text);
    throw new InvalidArgumentError(`Give ${example}.`);
  };

export const seconds = numberThat((value) => value >= 0, 'a number of seconds, such as 12.5');
export const count = numberThat(
  (value) => Number.isInteger(value) && value > 0,
  'a whole number above 0',
);

function size(text: string): number {
  const [, amount, prefix = '', binary] = /^(\d+(?:\.\d+)?) ?([kmgt])(i?)b?$/i.exec(text) ?? [];
  if (!amount) throw new InvalidArgumentError('Give a size with its unit, such as 500MB or 2GiB.');
  return Number(amount) * (binary ? 1024 : 1000) ** ('kmgt'.indexOf(prefix.toLowerCase()) + 1);
}

/** The options of `unros run` that record it. */
export function addRecordingFlags(run: Command): void {
  run.option('--record', "record messages, logs and states into the run's folder");
  for (const option of [
    new Option('--record-topic <name>', 'record only these; * matches any text').argParser(
      repeated,
    ),
    new Option('--record-exclude <name>', 'do not record these').argParser(repeated),
    new Option('--split-size <size>', 'start a new file past this size (1GiB)').argParser(size),
    new Option('--keep-runs <n>', "delete all but this app's newest runs").argParser(count),
    new Option('--keep-size <size>', 'delete its old runs beyond this size').argParser(size),
  ]) {
    run.addOption(option.implies({ record: true }));
  }
}
