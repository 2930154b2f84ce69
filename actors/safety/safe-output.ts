import type { NodeScope, Topic } from 'unros';

/** A topic that a safety node commands. It starts safe, and it ends safe. */
export class SafeOutput<T> {
  /** Whether the last message was the safe value. */
  isSafe = false;
  private readonly safe: T;

  constructor(
    private readonly node: NodeScope,
    private readonly topic: Topic<T>,
    safe: T,
  ) {
    // A value that cannot be published must fail now, not when it is needed.
    node.publish(topic, safe);
    this.safe = structuredClone(safe);
    this.isSafe = true;
  }

  /** A cancelled node still gets what was queued, and that must not follow the safe value. */
  pass(command: unknown): void {
    if (this.node.isCancelled) return;
    this.isSafe = false;
    this.node.publish(this.topic, command as T);
  }

  makeSafe(): void {
    this.isSafe = true;
    this.node.publish(this.topic, this.safe);
  }

  /** Publishes the safe value inside the cancellation itself, ahead of anybody's cleanup. */
  untilCancelled(): Promise<void> {
    const { node, topic } = this;
    const stop = (): void => {
      const info = node.app.topics().find((other) => other.topic.name === topic.name);
      if (!this.isSafe && info?.subscribers.length === 0) {
        node.log.warn(
          `Nobody gets the safe value on "${topic.name}". ` +
            'To stop before the driver does, add this node with { needs: [driver] }.',
        );
      }
      this.makeSafe();
    };
    return node.withCancel(stop, () => node.cancelled);
  }
}
