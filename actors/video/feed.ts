import type { NodeScope, Scope, Topic } from 'unros';
import { faultOf, type VideoFrame } from './frame.js';
import { frameChunks, streamHeader } from './matroska.js';
import { Sidecar, type Command, type Exit } from './sidecar.js';

/** Where a feed sends frames. */
export interface Outlet<Ready = unknown> {
  /** What the node reports as ready. */
  readonly ready: Ready;
  command(first: VideoFrame): Command;
  /** A live outlet skips frames rather than fall behind, and is not waited for at the end. */
  readonly isLive: boolean;
  /** Reports that the program ended before the feed did, or ended badly. */
  ended(exit: Exit): void;
  /** If given, the program is started again after this long. Otherwise the rest is dropped. */
  readonly retryMs?: number;
  /** Runs once the program has ended for good. */
  close?(): Promise<void>;
}

export interface FrameCounts {
  /** The frames that the program was given. */
  readonly written: number;
  /** The frames that were refused, or for which it was too slow or gone. */
  readonly dropped: number;
}

const BACKLOG = { frames: 1024, bytes: 64 * 2 ** 20 };
const LIVE_BACKLOG = { ...BACKLOG, frames: 3 };
/** A picture that has stood this long is sent again, so that the video goes on through a gap. */
const REPEAT_MS = 400;
const REPORT_EVERY_MS = 5000;

interface Entry {
  readonly frame: VideoFrame;
  readonly atMs: number;
  readonly isRepeat: boolean;
}

interface Run {
  readonly sidecar: Sidecar;
  readonly originMs: number;
  lastMs: number;
}

/**
 * Sends the frames of a topic to the outlet that `open` gives, until the node is cancelled.
 * It rejects only if `open` does: what goes wrong later is logged, and costs counted drops.
 */
export async function feedFrames<Ready>(
  node: NodeScope<Ready>,
  frames: Topic<VideoFrame>,
  open: () => Promise<Outlet<Ready>>,
): Promise<FrameCounts> {
  const feed = new Feed(node, frames.name);
  node.onDrop(() => feed.release());
  const stream = node.subscribe(frames);
  const start = async (): Promise<void> => {
    const outlet = await node.io(open);
    node.defer((cleanup) => cleanup.io(async () => outlet.close?.()));
    feed.start(outlet);
    node.ready(outlet.ready);
  };
  // Frames are read from the first moment, because each takes the time at which it is read.
  const read = async (): Promise<void> => {
    for await (const frame of stream) feed.add(frame as VideoFrame);
  };
  await Promise.all([start(), read()]);
  return feed.close(stream.dropped);
}

class Feed {
  private readonly backlog: Entry[] = [];
  private backlogBytes = 0;
  private latest: Entry | undefined;
  private writing: Promise<void> | undefined;
  private outlet: Outlet | undefined;
  private run: Run | undefined;
  private startNotBeforeMs = 0;
  private written = 0;
  private dropped = 0;
  private readonly reportedAtMs = { refused: -Infinity, slow: -Infinity };

  constructor(
    private readonly node: Scope,
    private readonly topic: string,
  ) {}

  start(outlet: Outlet): void {
    this.outlet = outlet;
    this.keepWriting();
  }

  add(frame: VideoFrame): void {
    const fault = faultOf(frame) ?? this.mixedFault(frame);
    if (fault) {
      this.dropped++;
      if (!this.isDue('refused')) return;
      const message = `Refused a frame on ${this.topic}: ${fault}`;
      return this.node.log.error(message, { code: 'INVALID_FRAME', dropped: this.dropped });
    }
    if (!this.latest && !this.node.isCancelled) this.node.every(REPEAT_MS / 2, () => this.repeat());
    this.enqueue({ frame, atMs: this.node.now(), isRepeat: false });
  }

  async close(droppedBefore: number): Promise<FrameCounts> {
    const { node } = this;
    const outlet = this.outlet!;
    const live = outlet.isLive ? this.run : undefined;
    if (outlet.isLive) this.release();
    else this.repeat(REPEAT_MS / 2);
    await node.io(async () => {
      await this.writing;
      const { run } = this;
      this.run = undefined;
      const exit = await (run ?? live)?.sidecar.finish();
      if (run && !exit!.isClean) outlet.ended(exit!);
    });
    const counts = { written: this.written, dropped: this.dropped + droppedBefore };
    const level = outlet.isLive ? 'debug' : 'warn';
    if (counts.dropped > 0) node.log[level](`Not every frame of ${this.topic} was used`, counts);
    return counts;
  }

  release(): void {
    this.startNotBeforeMs = Infinity;
    this.run?.sidecar.release();
    this.run = undefined;
  }

  private mixedFault({ format }: VideoFrame): string | undefined {
    const before = this.latest?.frame.format ?? format;
    if ((before === 'jpeg') === (format === 'jpeg')) return undefined;
    return `it is ${format} after ${before}. Publish JPEG and raw frames on separate topics`;
  }

  private repeat(afterMs = REPEAT_MS): void {
    const atMs = this.node.now();
    if (!this.latest || this.writing || atMs - this.latest.atMs < afterMs) return;
    this.enqueue({ frame: this.latest.frame, atMs, isRepeat: true });
  }

  private enqueue(entry: Entry): void {
    const { backlog } = this;
    this.latest = entry;
    backlog.push(entry);
    this.backlogBytes += entry.frame.data.length;
    const limit = this.outlet?.isLive ? LIVE_BACKLOG : BACKLOG;
    while (
      backlog.length > 1 &&
      (backlog.length > limit.frames || this.backlogBytes > limit.bytes)
    ) {
      if (!this.take()!.isRepeat) this.dropped++;
      if (!this.isDue('slow')) continue;
      const remedy = 'Publish smaller or fewer frames.';
      const message = `Dropping frames of ${this.topic}: they come faster than they are used. ${remedy}`;
      this.node.log.warn(message, { dropped: this.dropped });
    }
    this.keepWriting();
  }

  private keepWriting(): void {
    const { outlet } = this;
    if (!outlet || this.writing || this.backlog.length === 0) return;
    // In a simulation, time stands still until the frame is written, so none is dropped.
    void this.node.io(() => (this.writing = this.writeBacklog(outlet)));
  }

  private take(): Entry | undefined {
    const entry = this.backlog.shift();
    this.backlogBytes -= entry?.frame.data.length ?? 0;
    return entry;
  }

  private async writeBacklog(outlet: Outlet): Promise<void> {
    for (let entry = this.take(); entry; entry = this.take()) {
      const isWritten = await this.write(outlet, entry);
      if (!entry.isRepeat) this[isWritten ? 'written' : 'dropped']++;
    }
    this.writing = undefined;
  }

  private async write(outlet: Outlet, { frame, atMs }: Entry): Promise<boolean> {
    const { run } = this;
    if (run) {
      // Two frames cannot share a time.
      run.lastMs = Math.max(Math.round(atMs - run.originMs), run.lastMs + 1);
      return run.sidecar.write(frameChunks(frame, run.lastMs));
    }
    if (atMs < this.startNotBeforeMs) return false;
    const sidecar = new Sidecar(outlet.command(frame));
    this.run = { sidecar, originMs: outlet.isLive ? atMs : 0, lastMs: 0 };
    // To skip frames while the program starts is no cause for a warning.
    if (outlet.isLive) this.reportedAtMs.slow = atMs;
    void sidecar.exited.then((exit) => {
      if (this.run?.sidecar !== sidecar) return;
      this.run = undefined;
      this.startNotBeforeMs = this.node.now() + (outlet.retryMs ?? Infinity);
      outlet.ended(exit);
    });
    return sidecar.write([streamHeader(frame), ...frameChunks(frame, 0)]);
  }

  private isDue(report: 'refused' | 'slow'): boolean {
    const now = this.node.now();
    if (now - this.reportedAtMs[report] < REPORT_EVERY_MS) return false;
    this.reportedAtMs[report] = now;
    return true;
  }
}
