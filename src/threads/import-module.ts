import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { enableTypeScript, isTypeScript } from '../process/typescript.js';
import { UnrosError } from '../runtime/errors.js';

/** No compiler rewrites a URL, so `x.ts` may have become `x.js`, and `x.js` may still be `x.ts`. */
function existingFile(href: string): URL {
  const url = new URL(href);
  if (existsSync(url)) return url;
  const twin = new URL(href);
  twin.pathname = url.pathname.replace(/[jt](?=s$)/, (letter) => (letter === 'j' ? 't' : 'j'));
  if (existsSync(twin)) return twin;
  throw new UnrosError('NO_SUCH_FILE', `cannot load ${fileURLToPath(url)}: there is no such file.`);
}

/** Imports a user's TypeScript or JavaScript module, on whichever thread this is. */
export async function importModule(href: string): Promise<Record<string, unknown>> {
  const url = existingFile(href);
  if (isTypeScript(url.pathname)) await enableTypeScript();
  try {
    return (await import(url.href)) as Record<string, unknown>;
  } catch (cause) {
    // A syntax error's stack does not name the file.
    if (!(cause instanceof SyntaxError)) throw cause;
    const message = `cannot load ${fileURLToPath(url)}: ${cause.message}`;
    throw new UnrosError('SYNTAX_ERROR', message, { cause });
  }
}
