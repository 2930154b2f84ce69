import { spawn, type ChildProcess } from 'node:child_process';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';

export const STALL_SECONDS = 10;
const KEPT_STDERR = 4096;

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
  /** How long it may go on once the app has gone, to finish a file. */
  readonly graceMs?: number;
  /** Its user may stop it from reading for as long as they like. */
  readonly mayPause?: boolean;
}

export interface Exit {
  readonly isClean: boolean;
  /** The last that it printed, on one line. */
  readonly reason: string;
}

/** A program that runs beside the app: out of reach of the terminal's Ctrl-C, and never orphaned. */
export class Sidecar {
  /** Resolves once the program has ended and its output is read. It never rejects. */
  readonly exited: Promise<Exit>;
  private readonly guardian: ChildProcess;
  private stderr = '';

  constructor(private readonly command: Command) {
    const { program, args, env, graceMs = 0 } = command;
    const script = fileURLToPath(new URL('guardian.js', import.meta.url));
    const guardian = spawn(process.execPath, [script, String(graceMs), program, ...args], {
      stdio: ['pipe', 'pipe', 'pipe', 'pipe', 'pipe'],
      env: { ...process.env, ...env, NODE_OPTIONS: '' },
      detached: true,
      windowsHide: true,
    });
    this.guardian = guardian;
    // A broken pipe only says that the program has ended, and `exited` tells why.
    for (const pipe of guardian.stdio ?? []) pipe?.on('error', () => {});
    guardian.stderr?.setEncoding('utf8').on('data', (text: string) => this.note(text));
    guardian.on('error', (error) => this.note(`\n${error.message}`));
    guardian.on('exit', () => this.killGroup());
    this.exited = new Promise((resolve) => {
      guardian.on('close', (code, signal) => {
        const lines = new Set(this.stderr.split(/[\r\n]+/).map((line) => line.trim()));
        const said = [...lines].filter(Boolean).slice(-3).join('; ').slice(-400);
        const reason = said || (signal ? `killed by ${signal}` : `exit code ${code}`);
        resolve({ isClean: code === 0, reason });
      });
    });
  }

  get stdout(): Readable {
    return this.guardian.stdout!;
  }

  /** What the program writes to its descriptor 3. */
  get sideChannel(): Readable {
    return this.guardian.stdio[3] as Readable;
  }

  /** Resolves to whether the program took the bytes. They must not change until then. */
  write(chunks: readonly Uint8Array[]): Promise<boolean> {
    const { stdin } = this.guardian;
    if (!stdin) return Promise.resolve(false);
    const written = new Promise<boolean>((resolve) => {
      stdin.cork();
      for (const chunk of chunks.slice(0, -1)) stdin.write(chunk);
      stdin.write(chunks.at(-1), (error) => resolve(!error));
      stdin.uncork();
    });
    return this.command.mayPause ? written : this.unlessStalled(written);
  }

  /** Ends the program's input, and waits for it to finish. */
  finish(): Promise<Exit> {
    this.guardian.stdin?.end();
    return this.unlessStalled(this.exited);
  }

  /** Does what the end of the app would do: the program has its grace, and is then killed. */
  release(): void {
    for (const index of [0, 1, 3, 4] as const) this.guardian.stdio?.[index]?.destroy();
  }

  /** Waits for the program to do something, and kills it if it takes too long. */
  async unlessStalled<Result>(progress: Promise<Result>): Promise<Result> {
    // Real seconds, since a simulation stands still meanwhile. They are counted one by one so
    // that a pause of the app itself is not held against the program.
    let seconds = 0;
    const timer = setInterval(() => {
      if (++seconds !== STALL_SECONDS) return;
      this.stderr = `it did nothing for ${STALL_SECONDS} s`;
      this.killGroup();
      this.release();
    }, 1000);
    try {
      return await progress;
    } finally {
      clearInterval(timer);
    }
  }

  private note(text: string): void {
    this.stderr = (this.stderr + text).slice(-KEPT_STDERR);
  }

  private killGroup(): void {
    try {
      process.kill(-this.guardian.pid!, 'SIGKILL');
    } catch {
      // Nothing is left of the group, or this is Windows, where a child dies with its parent.
      this.guardian.kill('SIGKILL');
    }
  }
}
