import { seededIds, SimulatedWorld, type SimulatedJob } from '../world/simulated-world.js';
import type { Job } from '../world/world.js';
import { currentTask, inSameContext, outside } from './real-work.js';

/**
 * A simulated world that knows on whose behalf it is asked. An onlooker is a node that a tool has
 * added at the top, such as a recorder: the rest of the app runs as it would without.
 */
export class WatchedWorld extends SimulatedWorld {
  readonly doingIo = new Set<{ readonly path: string | undefined }>();
  private readonly nextOnlookerId = seededIds('onlookers');

  constructor(
    seed: number,
    private readonly onlookers: readonly string[] | undefined,
  ) {
    super(seed);
  }

  readonly isOnlooker = (path: string | undefined): boolean =>
    this.onlookers?.includes(path?.split('/')[1] ?? '') ?? false;

  override id(nodeName?: string): string {
    const task = currentTask();
    const isAside = task ? this.isOnlooker(task.path) : this.onlookers?.includes(nodeName ?? '');
    return isAside ? this.nextOnlookerId() : super.id();
  }

  override io<T>(work: () => PromiseLike<T>): Promise<T> {
    const entry = { path: currentTask()?.path };
    this.doingIo.add(entry);
    const marked = async (): Promise<T> => work();
    return super.io(() => outside(() => marked().finally(() => this.doingIo.delete(entry))));
  }

  protected override mark(job: Job): SimulatedJob {
    if (!this.onlookers || !this.isOnlooker(currentTask()?.path)) return job;
    return Object.assign(inSameContext(job), { isAside: true as const });
  }
}
