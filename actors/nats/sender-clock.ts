/** Several times what two quartz clocks drift apart. */
const drift = 0.0005;

/**
 * Tells how late a sender's messages are, although its clock and ours were never set alike.
 *
 * Our time at arrival minus its time at sending is the difference of the clocks plus the delay.
 * The least such gap is taken as "on time", and a message is as old as its gap exceeds that.
 */
export class SenderClock {
  #onTimeGap = Infinity;
  heardAt = 0;

  /** Also learns from the message. */
  ageOf(sentAt: number, now: number): number {
    const gap = now - sentAt;
    this.#onTimeGap = Math.min(gap, this.#onTimeGap + (now - this.heardAt) * drift);
    this.heardAt = now;
    return gap - this.#onTimeGap;
  }

  /**
   * Takes in an answer to a question of ours. It cannot have been sent before it was asked, which
   * corrects for a clock that stood still, as a laptop's does while it sleeps.
   */
  noteAnswer(askedAt: number, sentAt: number): void {
    this.#onTimeGap = Math.max(this.#onTimeGap, askedAt - sentAt);
  }
}
