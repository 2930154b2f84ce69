import { isAbsolute, resolve } from 'node:path';
import type { Scope } from 'unros';

/** Where a file goes. A relative name has no place in a run without a folder, such as a test's. */
export function outputPath({ app }: Scope, file: string): string | undefined {
  if (isAbsolute(file)) return resolve(file);
  return app.folder === undefined ? undefined : resolve(app.folder, file);
}
