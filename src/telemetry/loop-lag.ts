const PERIOD_MS = 100;
const SAMPLES = 150;

/** How late the event loop runs a timer. It keeps 15 s, the usual gap between two scrapes. */
export class LoopLag {
  readonly recentMs: number[] = [];
  private lastAt = performance.now();
  private readonly timer = setInterval(() => this.sample(), PERIOD_MS).unref();

  close(): void {
    clearInterval(this.timer);
  }

  private sample(): void {
    const now = performance.now();
    if (this.recentMs.push(Math.max(0, now - this.lastAt - PERIOD_MS)) > SAMPLES) {
      this.recentMs.shift();
    }
    this.lastAt = now;
  }
}
