import { onTestFinished } from 'vitest';
import { killUnlessGone, start } from './processes.js';

const quote = (word: string) => `'${word.replaceAll("'", `'\\''`)}'`;

/** Runs a command in a real pseudo-terminal, whose Ctrl-C reaches its whole process group. */
export function inTerminal(command: string[], options = {}) {
  const line = `exec ${command.map(quote).join(' ')}`;
  const terminal = start('script', ['-qefc', line, '/dev/null'], options);
  const pid = async () => Number((await terminal.waitFor(/started with pid: (\d+)/))[1]);
  onTestFinished(() => {
    const running = /started with pid: (\d+)/.exec(terminal.seen.output);
    if (running && terminal.child.exitCode === null) killUnlessGone(Number(running[1]));
  });
  const type = (keys: string) => void terminal.child.stdin.on('error', () => {}).write(keys);
  return { ...terminal, pid, type, pressCtrlC: () => type('\x03') };
}
