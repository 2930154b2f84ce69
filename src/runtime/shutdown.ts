import type { shutdownMachine } from '../../statecharts/shutdown.js';
import type { Timer } from '../world/world.js';
import { ChartRun } from './chart.js';
import type { Member } from './member.js';
import type { Runtime } from './runtime.js';

export const EXIT_FAILED = 1;
export const EXIT_LATE = 124;
export const EXIT_FORCED = 130;

const FIRST_PROGRESS_MS = 250;
const NEXT_PROGRESS_MS = 2000;

export interface Exit {
  readonly code: number;
  readonly wasForced: boolean;
}

function listOf(paths: readonly string[]): string {
  const more = paths.length > 10 ? ` and ${paths.length - 10} more` : '';
  return paths.slice(0, 10).join(', ') + more;
}

/** Takes an app from its set-up to its exit code. */
export class Shutdown extends ChartRun<typeof shutdownMachine> {
  code = 0;
  private readonly late = new Set<string>();
  private progress: Timer | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly onStart: () => void,
    private readonly onExit: (exit: Exit) => void,
  ) {
    super(runtime.charts.shutdown);
  }

  get isOver(): boolean {
    return this.state.snapshot.status === 'done';
  }

  stop(code: number, reason: string | undefined): void {
    if (this.state.phase !== 'active') return;
    this.code = code;
    if (reason) this.runtime.root.log.info(`Stopping: ${reason}`);
    this.send('stop');
  }

  /** A stop that was going to report success no longer can. */
  failed(): void {
    this.stop(EXIT_FAILED, 'a failure reached the top of the app');
    this.code ||= EXIT_FAILED;
  }

  signal(name: NodeJS.Signals): void {
    if (this.isOver) return;
    if (this.state.name !== 'stopping.interrupted') {
      const cause = name === 'SIGINT' ? 'Ctrl-C' : name;
      this.runtime.root.log.info(`Stopping on ${cause}. Press Ctrl-C again to force the exit.`);
    } else if (name === 'SIGINT') this.code = EXIT_FORCED;
    this.send(name === 'SIGINT' ? 'interrupt' : 'signal');
  }

  force(code: number): void {
    if (this.isOver) return;
    this.code = code;
    this.send('force');
  }

  noteLate({ path }: Member): void {
    if (this.state.phase === 'stopping') this.late.add(path);
  }

  protected startNodes(): void {
    this.onStart();
  }

  protected cancelRoot(): void {
    const { root } = this.runtime;
    this.reportProgress(FIRST_PROGRESS_MS);
    root.cancel();
    root.whenComplete(() => this.send('stopped'));
  }

  protected exit(): void {
    const { log } = this.runtime.root;
    if (this.late.size > 0) {
      this.code ||= EXIT_LATE;
      log.error(`These did not stop before their deadline: ${listOf([...this.late])}`);
    } else log.info('All nodes have terminated');
    this.finish(false);
  }

  protected forceExit(): void {
    const { root, view } = this.runtime;
    const waitingFor = view.waitingFor();
    root.log.error(`Forcing the exit${waitingFor.length ? `, without ${listOf(waitingFor)}` : ''}`);
    root.force();
    this.finish(true);
  }

  private finish(wasForced: boolean): void {
    this.progress?.cancel();
    this.runtime.root.log.info('Exiting...');
    this.onExit({ code: this.code, wasForced });
  }

  private reportProgress(delayMs: number): void {
    const { world, root, view } = this.runtime;
    this.progress = world.setTimer(world.now() + delayMs, () => {
      const force = this.state.name === 'stopping.interrupted' ? 'again' : 'twice';
      const whom = listOf(view.waitingFor());
      root.log.info(`Waiting for ${whom}. Press Ctrl-C ${force} to force the exit.`);
      this.reportProgress(NEXT_PROGRESS_MS);
    });
  }
}
