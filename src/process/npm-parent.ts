import { readFileSync } from 'node:fs';

/**
 * npm hears the terminal's Ctrl-C too, and passes a copy to its child. Once it is asleep it has
 * done so. `undefined` means that the parent is not npm, or that this is not Linux.
 */
export function npmParent(): 'asleep' | 'busy' | undefined {
  try {
    const state = /^\d+ \(npm\b.*\) (\S)/.exec(readFileSync(`/proc/${process.ppid}/stat`, 'utf8'));
    if (!state) return undefined;
    return state[1] === 'S' ? 'asleep' : 'busy';
  } catch {
    return undefined;
  }
}
