import { spawn, type SpawnOptions } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));
export const cli = join(projectRoot, 'dist/src/cli/main.js');

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'unros-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** Polls until `probe` gives something truthy. The limit only bounds a failing test. */
export async function until<T>(probe: () => T | Promise<T>, explain = () => String(probe)) {
  for (const end = Date.now() + 45_000; Date.now() < end; await delay(10)) {
    const result = await probe();
    if (result) return result;
  }
  throw new Error(`Gave up waiting for ${explain()}`);
}

/** For tidying up: a process may end by itself just before this, and before Node tells of it. */
export function killUnlessGone(pid: number) {
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

/** Starts a real process, collects its output, and kills it when the test ends. */
export function start(command: string, args: string[], options: SpawnOptions = {}) {
  const child = spawn(command, args, { cwd: projectRoot, ...options });
  const seen = { stdout: '', stderr: '', output: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
      seen.output += text;
    });
  }
  const exited = new Promise<{ code: number | null; signal: string | null } & typeof seen>(
    (resolve, reject) => {
      child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, ...seen }));
    },
  );
  onTestFinished(() => void child.kill('SIGKILL'));
  const waitFor = (pattern: string | RegExp) =>
    until(
      () =>
        typeof pattern === 'string' ? seen.output.includes(pattern) : pattern.exec(seen.output),
      () => `${pattern} in:\n${seen.output}`,
    );
  return { child, seen, exited, waitFor };
}

/** Starts the built `unros` command. */
export const unros = (args: string[], options?: SpawnOptions) =>
  start(process.execPath, [cli, ...args], options);
