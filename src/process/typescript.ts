import { register } from 'node:module';

const ENABLED = Symbol.for('unros.typescript');

export const isTypeScript = (file: string): boolean => /\.[cm]?tsx?$/i.test(file);

/**
 * Lets this thread import TypeScript, with stack traces that name its lines. tsx is registered in
 * the process because its launcher kills a busy child on Ctrl-C.
 */
export function enableTypeScript(): Promise<void> {
  // Hooks belong to the thread, whichever app asked for them, and each registration slows imports.
  const thread = process as { [ENABLED]?: Promise<void> };
  return (thread[ENABLED] ??= registerHooks());
}

async function registerHooks(): Promise<void> {
  process.setSourceMapsEnabled(true);
  (await import('tsx/esm/api')).register();
  register('./typescript-as-esm.js', import.meta.url);
}
