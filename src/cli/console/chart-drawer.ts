import { Worker } from 'node:worker_threads';
import type { AppOutline } from '../../charts/app-diagram.js';
import type { MachineOutline } from '../../machines/outline.js';
import { messageOf, UnrosError } from '../../runtime/errors.js';
import type { Drawn } from './chart-thread.js';

const KEPT_CHARTS = 32;
/** The thread holds tens of megabytes, so it goes when no chart has been asked for this long. */
const IDLE_MS = 10_000;

/** Draws charts one after another, off the robot's event loop, and keeps the latest. */
export class ChartDrawer {
  private readonly charts = new Map<string, Promise<string>>();
  private queue: Promise<unknown> = Promise.resolve();
  private worker: Worker | undefined;
  private idle: NodeJS.Timeout | undefined;

  draw(key: string, subject: MachineOutline | AppOutline): Promise<string> {
    const chart = this.charts.get(key) ?? this.queue.then(() => this.inThread(subject));
    if (this.charts.has(key)) return chart;
    this.charts.set(key, chart);
    if (this.charts.size > KEPT_CHARTS) this.charts.delete(this.charts.keys().next().value!);
    this.queue = chart.catch(() => this.charts.delete(key));
    return chart;
  }

  private async inThread(subject: MachineOutline | AppOutline): Promise<string> {
    clearTimeout(this.idle);
    const worker = (this.worker ??= this.startThread());
    const drawn = await new Promise<Drawn>((resolve) => {
      const settle = (result: Drawn): void => {
        worker.off('message', settle).off('error', fail).unref();
        resolve(result);
      };
      const fail = (error: unknown): void => settle({ error: messageOf(error) });
      worker.on('message', settle).on('error', fail).postMessage(subject);
    });
    this.idle = setTimeout(() => {
      this.worker = undefined;
      void worker.terminate();
    }, IDLE_MS).unref();
    if ('svg' in drawn) return drawn.svg;
    throw new UnrosError('CANNOT_DRAW', `cannot draw the chart: ${drawn.error}`);
  }

  private startThread(): Worker {
    const worker = new Worker(new URL('chart-thread.js', import.meta.url), { execArgv: [] });
    return worker.on('error', () => (this.worker = undefined));
  }
}
