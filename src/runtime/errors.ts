export const MAX_ERROR_LINE_LENGTH = 2000;

/** A message may quote input of any size. Its cause is at the start and its remedy at the end. */
function shortened(line: string): string {
  if (line.length <= MAX_ERROR_LINE_LENGTH) return line;
  const half = MAX_ERROR_LINE_LENGTH / 2;
  return `${line.slice(0, half)}…${line.slice(1 - half)}`;
}

/** An error with a stable `code`. Its message names the cause and, where there is one, the remedy. */
export class UnrosError extends Error {
  override readonly name: string = 'UnrosError';
  /** The node or task that the error is about; the message starts with it. */
  readonly path: string | undefined;

  constructor(
    readonly code: string,
    message: string,
    options: { readonly path?: string; readonly cause?: unknown } = {},
  ) {
    const text = options.path ? `${options.path}: ${message}` : String(message);
    super(text.split('\n').map(shortened).join('\n'), options);
    this.path = options.path;
  }
}

/**
 * What a cancelled wait rejects with. Its name is the platform's, so code that knows AbortSignal
 * knows it. It has no stack: capturing one costs more than a whole task.
 */
const cancellationPrototype: object = Object.assign(Object.create(UnrosError.prototype) as object, {
  name: 'AbortError',
  code: 'CANCELLED',
});

export function cancellation(path: string): UnrosError {
  const error = Object.create(cancellationPrototype) as { path: string; message: string };
  error.path = path;
  error.message = `${path}: cancelled`;
  return error as UnrosError;
}

/** Whether an error only says that its work was cancelled: ours, or that of any AbortSignal user. */
export function isCancellation(error: unknown): boolean {
  return error instanceof Error && error.name === 'AbortError';
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && (error as { code?: unknown }).code === code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
