import type { StandardSchemaV1 } from '@standard-schema/spec';
import { invalidArgument } from '../runtime/arguments.js';
import { UnrosError } from '../runtime/errors.js';

export function checkSchemaOption(name: string, schema: StandardSchemaV1 | undefined): void {
  if (schema === undefined || typeof schema?.['~standard']?.validate === 'function') return;
  throw invalidArgument(`The schema of "${name}"`, 'a Standard Schema', schema);
}

export function issuePath({ path = [] }: StandardSchemaV1.Issue): string {
  return path.map((part) => String(typeof part === 'object' ? part.key : part)).join('.');
}

/**
 * Checks a value from outside the process against the schema of a topic, service or goal, and
 * returns the schema's output. Throws `INVALID_MESSAGE`. Without a schema, anything passes.
 */
export function checkMessage<T>(
  { name, schema }: { readonly name: string; readonly schema?: StandardSchemaV1<unknown, T> },
  value: unknown,
): T {
  if (!schema) return value as T;
  const result = schema['~standard'].validate(value);
  if (result instanceof Promise) {
    result.catch(() => {});
    const message = `the schema of "${name}" is asynchronous, which would reorder messages. Use a synchronous one.`;
    throw new UnrosError('INVALID_SCHEMA', message);
  }
  if (!result.issues) return result.value;
  const issues = result.issues.slice(0, 5).map((issue) => {
    const path = issuePath(issue);
    return path ? `${path}: ${issue.message}` : issue.message;
  });
  throw new UnrosError(
    'INVALID_MESSAGE',
    `not a valid message for "${name}": ${issues.join('; ')}`,
  );
}
