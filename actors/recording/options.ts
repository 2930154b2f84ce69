import { UnrosError, type Topic } from 'unros';

/** A topic, or a name in which `*` matches any text. */
export type TopicPattern = Pick<Topic, 'name'> | string;

export function checkOption(
  name: string,
  value: unknown,
  isValid: boolean,
  expected: string,
): void {
  if (isValid) return;
  const given = typeof value === 'string' ? JSON.stringify(value) : String(value);
  throw new UnrosError('INVALID_ARGUMENT', `${name} must be ${expected}, but it is ${given}.`);
}

export function checkFileOption(file: unknown): void {
  checkOption('file', file, typeof file === 'string' && file !== '', 'a path');
}

export function patternNames(
  option: string,
  patterns: readonly TopicPattern[] | undefined,
): string[] | undefined {
  if (patterns === undefined) return undefined;
  const names = Array.isArray(patterns)
    ? patterns.map((one: TopicPattern) => (typeof one === 'string' ? one : one?.name))
    : [undefined];
  const isValid = names.every((name) => typeof name === 'string');
  checkOption(option, patterns, isValid, 'a list of topics or names');
  return names as string[];
}
