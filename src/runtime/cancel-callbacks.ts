/** Something that runs until it is cancelled, or its scope is. Cancelling twice is harmless. */
export interface Registration {
  cancel(): void;
}

/** An entry of a `CancelCallbacks` list. */
export class CancelCallback {
  previous: CancelCallback = this;
  next: CancelCallback = this;

  constructor(
    readonly run: () => void,
    /** What its scope waits for while this is held, for the report of a stalled simulation. */
    readonly subject?: unknown,
  ) {}

  remove(): void {
    this.previous.next = this.next;
    this.next.previous = this.previous;
    this.previous = this.next = this;
  }
}

/** What to do when a scope is cancelled: a linked list, so that removal costs O(1). */
export class CancelCallbacks {
  private readonly ends = new CancelCallback(() => {});

  get isEmpty(): boolean {
    return this.ends.next === this.ends;
  }

  subjects(): unknown[] {
    const subjects = [];
    for (let each = this.ends.next; each !== this.ends; each = each.next)
      subjects.push(each.subject);
    return subjects;
  }

  add(run: () => void, subject?: unknown): CancelCallback {
    const callback = new CancelCallback(run, subject);
    callback.previous = this.ends.previous;
    callback.next = this.ends;
    this.ends.previous.next = callback;
    this.ends.previous = callback;
    return callback;
  }

  /** Removes and returns the innermost one. */
  pop(): CancelCallback | undefined {
    if (this.isEmpty) return undefined;
    const callback = this.ends.previous;
    callback.remove();
    return callback;
  }
}
