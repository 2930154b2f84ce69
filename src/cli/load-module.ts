import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { enableTypeScript, isTypeScript } from '../process/typescript.js';
import { hasCode, messageOf, UnrosError } from '../runtime/errors.js';

/** Node leaves the place out of a module's syntax error, but its checker prints it. */
function syntaxErrorIn(path: string): string | undefined {
  const { status, stderr } = spawnSync(process.execPath, ['--check', path], { encoding: 'utf8' });
  return status === 0 ? undefined : stderr.split(/\n\s+at /)[0];
}

function explain(error: unknown, file: string, path: string): unknown {
  const plain = (code: string, text: string): UnrosError =>
    new UnrosError(code, `cannot load ${file}: ${text}`, { cause: error });
  if (!(error instanceof Error)) return error;
  if (error.message.startsWith('Transform failed')) {
    return plain(
      'SYNTAX_ERROR',
      error.message.replace(/^.*\n/, 'syntax error at ').replace(' ERROR:', ''),
    );
  }
  if (hasCode(error, 'ERR_MODULE_NOT_FOUND') || hasCode(error, 'ERR_UNKNOWN_FILE_EXTENSION')) {
    return plain('CANNOT_LOAD', messageOf(error));
  }
  if (/^(Cannot use import statement outside|Unexpected token 'export')/.test(error.message)) {
    const remedy = 'Run "npm pkg set type=module", or end the names of JavaScript files in .mjs.';
    return plain('CANNOT_LOAD', `Node takes this project's .js files for CommonJS. ${remedy}`);
  }
  const place = error instanceof SyntaxError && !isTypeScript(path) && syntaxErrorIn(path);
  return place ? plain('SYNTAX_ERROR', `syntax error at ${place}`) : error;
}

/** Imports a user's TypeScript or JavaScript file. */
export async function loadDefaultExport(file: string): Promise<unknown> {
  const path = resolve(file);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) {
    const why = stats ? 'it is a folder. Name the file in it.' : 'there is no such file.';
    throw new UnrosError('NO_SUCH_FILE', `cannot load ${file}: ${why}`);
  }
  if (isTypeScript(path)) await enableTypeScript();
  else process.setSourceMapsEnabled(true);
  try {
    return ((await import(pathToFileURL(path).href)) as { default?: unknown }).default;
  } catch (error) {
    throw explain(error, file, path);
  }
}
