import { inspect } from 'node:util';
import { terminalText } from '../telemetry/terminal-text.js';

/** Our errors say all there is to say. Any other comes from the user's code, and needs its stack. */
export function reportError(error: unknown): void {
  const isOurs = error instanceof Error && error.name === 'UnrosError';
  process.stderr.write(`unros: ${terminalText(isOurs ? error.message : inspect(error))}\n`);
}
