export const MAX_REQUESTS_PER_SECOND = 200;

/** Allows a burst of one second's requests, and then a steady rate. */
export class RateLimit {
  private allowance = MAX_REQUESTS_PER_SECOND;
  private last: number;

  constructor(private readonly now: () => number = () => performance.now()) {
    this.last = now();
  }

  allows(): boolean {
    const now = this.now();
    const earned = ((now - this.last) / 1000) * MAX_REQUESTS_PER_SECOND;
    this.allowance = Math.min(this.allowance + earned, MAX_REQUESTS_PER_SECOND);
    this.last = now;
    if (this.allowance < 1) return false;
    this.allowance--;
    return true;
  }
}
