import { register } from 'node:module';

export const isTypeScript = (file: string): boolean => /\.[cm]?tsx?$/i.test(file);

/**
 * Lets this thread import TypeScript, with stack traces that name its lines. tsx is registered in
 * the process because its launcher kills a busy child on Ctrl-C.
 */
export async function enableTypeScript(): Promise<void> {
  process.setSourceMapsEnabled(true);
  (await import('tsx/esm/api')).register();
  register('./typescript-as-esm.js', import.meta.url);
}
