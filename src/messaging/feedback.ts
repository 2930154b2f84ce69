import type { Task } from '../runtime/task.js';
import { Channel } from './channel.js';
import { handleMessages } from './mailbox.js';
import { NOTHING } from './sources.js';
import { Subscription } from './subscription.js';
import { defineTopic } from './topic.js';

/** Carries one goal's feedback to its client, like a topic that only those two know. */
export class Feedback {
  private readonly queue: Subscription;
  private isFinished = false;

  constructor(
    private readonly client: Task,
    private readonly goal: string,
    private readonly onFeedback: (feedback: never) => void,
  ) {
    this.queue = new Subscription(client, new Channel(defineTopic(`${goal} feedback`)), {});
    handleMessages(client, this.queue, (value) => void onFeedback(value));
  }

  send(handler: Task, value: unknown): void {
    if (this.isFinished || !this.client.isActive) return;
    this.queue.offer(this.client.runtime.bus.seal(this.goal, value, handler.identity));
  }

  /** All feedback comes before the outcome, and none after it. */
  finish(): void {
    this.isFinished = true;
    while (this.client.isActive && this.queue.peek() !== NOTHING) {
      this.client.attempt(() => this.onFeedback(this.queue.take() as never));
    }
    this.queue.close();
  }
}
